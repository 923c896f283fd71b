"""Finding and decoding users' files."""

import codecs
import hashlib
import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path, PureWindowsPath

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
    raw = read_bytes(path)
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = ""
    with suppress(UnicodeError):
        text = raw.decode(encoding) if encoding else _decode_bytewise(raw)
        if "\0" not in text:
            # macOS may store an accent apart from its letter; DOS ended files with Ctrl-Z.
            text = unicodedata.normalize("NFC", text)
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise CgeError("this is not a text file.", Place(path))


def _decode_bytewise(raw: bytes) -> str:
    """UTF-8, with Windows-1252 for the bytes that are not, as in a file edited on two machines."""
    text = raw.decode("utf-8-sig", "surrogateescape")
    return re.sub(
        "[\udc80-\udcff]",
        lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"),
        text,
    )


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
