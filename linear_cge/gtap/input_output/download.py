"""Opens a table as it was downloaded: a CSV file, gzipped or not, or a zip file of them."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...base.errors import CgeError, Place, short_path, some_of

_ZIP_START, _GZIP_START = b"PK", b"\x1f\x8b"
# zipfile raises the last for a password, or for a compression that it lacks.
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)


@contextmanager
def opened_table(path: Path, year: int | None) -> Iterator[tuple[Path, IO[str]]]:
    """The path to name in messages, which may lead into a zip file, and the table's lines."""
    try:
        with ExitStack() as files:
            raw = files.enter_context(path.open("rb"))
            start, inner = raw.peek(2)[:2], path
            content: Any = raw
            if start == _ZIP_START:
                archive = files.enter_context(zipfile.ZipFile(raw))
                name = _of_year(_tables_in(archive, path), year, path)
                inner, content = path / name.lstrip("/"), files.enter_context(archive.open(name))
            else:
                _of_year([path.name], year, path)
                content = gzip.open(raw) if start == _GZIP_START else raw  # noqa: SIM115
            yield inner, files.enter_context(io.TextIOWrapper(content, "utf-8-sig", newline=""))
    except _DAMAGE as error:
        raise CgeError(f"this file cannot be unpacked: {error}.", Place(path)) from None
    except UnicodeError:
        raise CgeError("this is not a CSV file in UTF-8, zipped or not.", Place(path)) from None
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise CgeError(f"cannot read {short_path(path)}: {reason}.") from None


def _tables_in(archive: zipfile.ZipFile, path: Path) -> list[str]:
    # macOS adds a hidden twin of each file that it zips.
    names = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith(".")]
    if tables := sorted(name for name in names if name.lower().endswith(".csv")):
        return tables
    if "xl/workbook.xml" in names:
        raise CgeError("this is an Excel workbook. Save the table as a CSV file.", Place(path))
    raise CgeError("this zip file holds no CSV file.", Place(path))


def _of_year(names: Sequence[str], year: int | None, path: Path) -> str:
    chosen = [name for name in names if year is None or _year_in(name) == year]
    if len(chosen) == 1:
        return chosen[0]
    if not chosen:
        cause = f"no table here is named for the year {year}. There is {some_of(names, 30)}."
    else:
        years = {_year_in(name) for name in chosen} - {None}
        way_out = (
            "Choose one with --year" if len(years) == len(chosen) else "Unzip the one you want"
        )
        cause = f"this zip file holds {len(chosen)} tables: {some_of(chosen, 30)}. {way_out}."
    raise CgeError(cause, Place(path))


def _year_in(name: str) -> int | None:
    """The last in the name, as the edition's comes first in ICIO2018_2010.csv."""
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", PurePosixPath(name).name)
    return int(years[-1]) if years else None
