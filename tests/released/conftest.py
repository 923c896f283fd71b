import zipfile
from pathlib import Path

import pytest


@pytest.fixture
def released(tmp_path, monkeypatch):
    """A working folder that holds what the released version wrote."""
    with zipfile.ZipFile(Path(__file__).with_name("folders.zip")) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
