"""Exports tables, but never in the place of a run's results or of its inputs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.errors import CgeError, short_path
from ..base.writing import is_same_file, staged_file
from ..tables.files import check_format, write_file
from ..tables.grid import heading_text
from ..tables.table import Table
from .folder import OWN_FILES, UPDATED_FOLDER, record_in

if TYPE_CHECKING:
    import pandas as pd

_CAPTION, _CAPTION_FIELDS = "caption", ("title", "number", "notes", "grouped")


def check_export_path(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, a file that cannot or must not be written."""
    check_format(path)
    check_output_file(path, inputs)


def check_output_file(path: Path, inputs: Iterable[Path] = ()) -> None:
    if path.is_dir():
        raise CgeError(f"{short_path(path)} is a folder, so no file can be written there.")
    if files := [parent for parent in path.parents if parent.is_file()]:
        raise CgeError(f"cannot write {short_path(path)}: {short_path(files[0])} is not a folder.")
    is_result = path.name.lower() in OWN_FILES and bool(record_in(path.parent))
    is_result |= path.parent.name == UPDATED_FOLDER and bool(record_in(path.parent.parent))
    if is_result or is_same_file(path, inputs):
        what = "a run's results" if is_result else "an input"
        raise CgeError(f"writing {short_path(path)} would destroy {what}. Choose another name.")


def inputs_of(*infos: Mapping[str, Any]) -> list[Path]:
    """The files that some runs read."""
    return [Path(name) for info in infos for name in info.get("inputs", ())]


def check_decimals(decimals: int) -> None:
    if not (isinstance(decimals, int) and 0 <= decimals <= 20):
        raise CgeError(f"decimals must be a whole number from 0 to 20, not {decimals!r}.")


def write_tables(
    tables: Sequence[Table], path: Path, decimals: int, inputs: Iterable[Path] = ()
) -> None:
    """An earlier file of that name is replaced only once the new one is whole."""
    check_export_path(path, inputs)
    if not tables:
        raise CgeError(f"there is no table to write to {short_path(path)}.")
    with staged_file(path) as new:
        write_file(tables, new, decimals)


def as_frame(table: Table) -> "pd.DataFrame":
    """The table as it is printed. Its caption and notes go with it, for `export_table`."""
    frame = table.printed_frame().copy()
    frame.attrs[_CAPTION] = {field: getattr(table, field) for field in _CAPTION_FIELDS}
    return frame


def export_table(
    table: "pd.DataFrame | pd.Series | Table", path: str | PathLike[str], decimals: int = 3
) -> None:
    """Write a DataFrame or a Series to a .xlsx, .md, .tex or .csv file. Labels stay text."""
    import pandas as pd

    check_decimals(decimals)
    if isinstance(table, pd.Series):
        table = table.to_frame(heading_text(table.name) or "value")
    if isinstance(table, pd.DataFrame):
        table = replace(Table(Path(path).stem, "", table), **table.attrs.get(_CAPTION, {}))
        table = replace(table, grouped=table.grouped and table.frame.index.nlevels > 1)
    if not isinstance(table, Table):
        raise CgeError(f"only a DataFrame or a Series can be exported, not {type(table).__name__}.")
    write_tables([table], Path(path), decimals)
