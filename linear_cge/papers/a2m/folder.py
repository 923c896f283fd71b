"""The folder of an experiment: its tables and figures, both runs, and their command files."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ...base.errors import CgeError
from ...base.files import read_text
from ...base.output_folder import OutputFolder
from ...report.comparison import SUMMARY_FILE, Comparison, file_names
from ...results.folder import OWN_FILES, RUN_FILE, files_of_unlisted_run, own_reports, record_in
from ...simulation.road import Outcome
from ...simulation.saving import save, strays_in_updated_data
from .setting import BUILT_IN_DATA, DATA_COPY, MELITZ_FILE, Setting

_RUNS = ("melitz", "armington")
_TABLES, _FIGURES = ("table2", "table3", "table3_exact"), ("figure1", "figure2")


class ExperimentFolder:
    def __init__(self, setting: Setting) -> None:
        self._setting, self._path = setting, setting.out
        self._output = OutputFolder(setting.out, "a2m", _files_of_release_0_1)

    def check(self, inputs: list[Path]) -> None:
        names = file_names([*_TABLES, "arithmetic"], _FIGURES) + [f"{run}.cmf" for run in _RUNS]
        names += [f"{run}/{name}" for run in _RUNS for name in OWN_FILES]
        self._output.require_own_or_empty()
        self._output.check(names, inputs)

    def save(
        self, comparison: Comparison, melitz: Outcome, armington: Outcome, lines_added: str
    ) -> list[str]:
        """Gives any warnings. The twin's command file has the `lines_added`."""
        twin = f"! The Armington twin of {MELITZ_FILE}.\ninclude = {MELITZ_FILE};\n{lines_added}"
        runs = zip(_RUNS, (melitz, armington), (self._setting.saved_text, twin), strict=True)
        last = [SUMMARY_FILE, *(f"{run}/{RUN_FILE}" for run in _RUNS)]
        with self._output.rewriting(own_reports(self._path, *_RUNS), last) as change:
            comparison.write(change.new)
            for name, outcome, text in runs:
                (change.new / f"{name}.cmf").write_text(text, "utf-8")
                (change.new / name).mkdir()
                outcome.results.info["invocation"]["folder"] = str((self._path / name).resolve())
                save(outcome, change.new / name)
            if self._setting.data == BUILT_IN_DATA:
                (change.new / DATA_COPY).mkdir()
                for file in BUILT_IN_DATA.iterdir():
                    shutil.copyfile(file, change.new / DATA_COPY / file.name)
            written = [change.folder / name for name in change.names()]
        strays = (strays_in_updated_data(self._path / run, written) for run in _RUNS)
        return self._output.warnings + [text for texts in strays for text in texts]


def _files_of_release_0_1(folder: Path) -> Iterator[str]:
    if not all(record_in(folder / run) for run in _RUNS):
        return
    yield SUMMARY_FILE
    yield from (f"{name}.csv" for name in _TABLES)
    yield from (f"{name}.png" for name in _FIGURES)
    for run in _RUNS:
        yield from (f"{run}/{name}" for name in files_of_unlisted_run(folder / run))
        # A command file may have been edited since.
        with suppress(CgeError):
            texts = (record_in(folder / run) or {}).get("command_files", {}).values()
            if read_text(folder / f"{run}.cmf") in texts:
                yield f"{run}.cmf"
