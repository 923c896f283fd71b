"""A study's folder: its record, and each finished draw in a file of its own.

A draw's file is one line of JSON, and then its results as little-endian doubles.
"""

import json
import os
import shutil
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from ..base.errors import CgeError, Place, short_path
from ..base.files import read_text
from ..base.writing import undo_interrupted_write
from .draw_solver import Status, Verdict
from .identity import Identity, difference

FORMAT_VERSION = 1
RECORD_FILE = "study.json"
_KIND, _DRAWS, _LOCK, _PART = "linear-cge sensitivity", "draws", ".study.lock", ".study.part"


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def check_is_ours(self) -> dict[str, Any] | None:
        """The record of the study that is here, or None if the folder is new or empty."""
        if self.path.exists() and not self.path.is_dir():
            raise CgeError(f"{short_path(self.path)} is a file, but a study needs a folder.")
        if not any(entry.name not in (_LOCK, _PART) for entry in self.path.glob("*")):
            return None
        try:
            record = json.loads(read_text(self.path / RECORD_FILE))
        except (CgeError, ValueError):
            record = None
        if not (
            isinstance(record, dict)
            and record.get("kind") == _KIND
            and isinstance(record.get("design"), dict)
        ):
            raise CgeError(
                f"{short_path(self.path)} is not empty, and has no readable {RECORD_FILE} of an "
                "earlier study. Choose another folder."
            )
        if (found := record.get("format_version")) != FORMAT_VERSION:
            cause = f"this study has format version {found}. Upgrade linear-cge to open it."
            raise CgeError(cause, Place(self.path / RECORD_FILE))
        return record

    @contextmanager
    def claimed(self, identity: Identity) -> Iterator[None]:
        """Start a study here, or go on with the same one, and keep all others out meanwhile."""
        self.check_is_ours()
        # The system holds this lock, and frees it when the process ends in any way.
        lock = filelock.FileLock(self.path / _LOCK)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise CgeError(f"another study is running in {short_path(self.path)}.") from None
        except OSError as error:
            raise self._unwritable(error) from None
        try:
            if (record := self.check_is_ours()) is None:
                self.write_record({"finished": False, "design": identity})
            elif other := difference(record["design"], identity):
                raise CgeError(
                    f"{short_path(self.path)} holds a study with {other}, and two studies cannot "
                    "be mixed. Choose another folder, or delete this one to start afresh."
                )
            undo_interrupted_write(self.path)
            (self.path / _DRAWS).mkdir(exist_ok=True)
            yield
        finally:
            lock.release()

    def write_record(self, record: dict[str, Any]) -> None:
        text = json.dumps({"kind": _KIND, "format_version": FORMAT_VERSION, **record}, indent=1)
        self._write(self.path / RECORD_FILE, (text + "\n").encode())

    def require_room(self, draws: int, size: int) -> None:
        needed, free = 8 * draws * size, shutil.disk_usage(self.path).free
        if needed > free:
            raise CgeError(
                f"these draws would fill {needed / 1e9:,.1f} GB, and the disk has "
                f'{free / 1e9:,.1f} GB free. Keep fewer variables, with "only".'
            )

    def store(self, verdict: Verdict) -> None:
        numbers = verdict.values.astype("<f8").tobytes()
        about = {
            "draw": verdict.number,
            "status": verdict.status,
            "remarks": verdict.remarks,
            "error": verdict.error,
            "crc32": zlib.crc32(numbers),
        }
        self._write(self._file(verdict.number), json.dumps(about).encode() + b"\n" + numbers)

    def stored(self, number: int, size: int) -> Verdict | None:
        """Without its `size` values. None for a missing or damaged draw, which is still to do."""
        try:
            line, _, numbers = self._file(number).read_bytes().partition(b"\n")
            about = json.loads(line)
            is_whole = about["crc32"] == zlib.crc32(numbers) and len(numbers) in (0, 8 * size)
            if about["draw"] != number or not is_whole:
                return None
            remarks = [(at, text) for at, text in about["remarks"]]
            return Verdict(number, Status(about["status"]), remarks, about["error"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def values(self, numbers: Sequence[int], positions: np.ndarray) -> np.ndarray:
        """Some results of some draws, with NaN for a draw that has no answer."""
        values = np.full((len(numbers), len(positions)), np.nan)
        if not len(positions):
            return values
        first, last = int(positions.min()), int(positions.max())
        for row, number in zip(values, numbers, strict=True):
            with self._file(number).open("rb") as file:
                file.readline()
                file.seek(8 * first, os.SEEK_CUR)
                if stretch := file.read(8 * (last + 1 - first)):
                    row[:] = np.frombuffer(stretch, "<f8")[positions - first]
        return values

    def _file(self, number: int) -> Path:
        return self.path / _DRAWS / f"{number:06d}.draw"

    def _write(self, target: Path, content: bytes) -> None:
        """A file appears whole or not at all."""
        try:
            with (self.path / _PART).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            (self.path / _PART).replace(target)
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> CgeError:
        return CgeError(f"cannot write to {short_path(self.path)}: {error.strerror}.")
