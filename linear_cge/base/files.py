"""Finding and decoding users' files."""

import hashlib
import os
from pathlib import Path, PureWindowsPath

from .decoding import decode
from .errors import CgeError, Place, short_path
from .readings import note_reading


def read_bytes(path: Path) -> bytes:
    try:
        return note_reading(path, path.read_bytes())
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise CgeError(f"cannot read {short_path(path)}: {reason}.") from None


def read_text(path: Path) -> str:
    """Decode a text file as editors and spreadsheets save it, with Unix line ends."""
    if (text := decode(read_bytes(path))) is None:
        raise CgeError("this is not a text file.", Place(path))
    return text


def locate(name: str, folder: Path) -> Path:
    """Resolve a path typed on any system: either slash, and any letter case.

    The result need not exist.
    """
    typed = Path(name.replace("\\", "/"))
    path = Path(typed.anchor) if typed.anchor else folder
    for part in typed.parts[1 if typed.anchor else 0 :]:
        if os.path.isdir(path) and not os.path.exists(path / part):  # noqa: PTH110, PTH112
            alike = [entry.name for entry in path.iterdir() if entry.name.lower() == part.lower()]
            part = alike[0] if len(alike) == 1 else part
        path = path / part
    return path


def find_typed_path(name: str, folder: Path, notes: list[str]) -> Path:
    """Like `locate`, but an absolute path from another machine is looked for in `folder`."""
    typed, path = PureWindowsPath(name), locate(name, folder)
    if not typed.anchor or (Path(name).is_absolute() and _stands_for_file(path)):
        return path
    tails = [locate("/".join(typed.parts[start:]), folder) for start in range(1, len(typed.parts))]
    found = next(filter(_stands_for_file, tails), None)
    if found is None and Path(name).is_absolute() and os.path.isdir(path.parent):  # noqa: PTH112
        return path
    found = found or folder / typed.name
    notes.append(f"{name} is not on this machine, so {short_path(found)} stands for it.")
    return found


def _stands_for_file(path: Path) -> bool:
    """A model is named without its suffix."""
    return any(os.path.exists(locate(path.name + end, path.parent)) for end in ("", ".tab"))  # noqa: PTH110


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
