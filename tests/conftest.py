import sys

import pytest
import scipy.linalg  # noqa: F401 (so that its threads are limited too)
import threadpoolctl
from helpers import MARKET, MARKET_DATA, write_files

from linear_cge.cli import main
from linear_cge.gtap.made_up_data import write_made_up_data

# The tests share the cores out among processes, where idle BLAS threads would only spin.
threadpoolctl.threadpool_limits(1)


@pytest.fixture(scope="session")
def gtap_data(tmp_path_factory):
    """Five sectors, the last two of them margins, in three regions."""
    folder = tmp_path_factory.mktemp("gtap_data")
    write_made_up_data(folder, sectors=5, regions=3, seed=3, margins=2)
    return folder


@pytest.fixture
def market(tmp_path):
    """A folder with a model that can be solved by hand, and its data."""
    write_files(tmp_path, {"market.py": MARKET, **MARKET_DATA})
    return tmp_path


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs the command line in a scratch folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    # A slow machine must not add lines of progress to the errors.
    monkeypatch.setattr("linear_cge.cli.terminal._SECONDS_BETWEEN_LOG_LINES", float("inf"))

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["linear-cge", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        code = stop.value.code
        return (1, out, err + code) if isinstance(code, str) else (code or 0, out, err)

    return call
