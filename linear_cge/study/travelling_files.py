"""Carries a study's files to a worker that cannot see this machine's disk.

Each folder of inputs becomes a numbered folder on the worker, and every path in a draw is
replaced by the path of its copy. No path object travels, as the worker may run another system.
"""

import io
import os
import pickle
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base import shipped
from ..base.errors import short_path
from ..base.files import read_bytes
from ..model.importing import home_of
from .design import Design
from .draw_solver import Draw, Verdict, solve_draw

_PREFIX = "linear-cge-copy-"


class TravellingFiles:
    """`contents` maps relative names to the bytes of a file, or to None for a folder."""

    def __init__(self, design: Design) -> None:
        self.contents: dict[str, bytes | None] = {}
        self._folders: dict[Path, str] = {}
        self._copies: dict[Path, str] = {}
        self._originals: dict[str, Path] = {}
        for at, case in enumerate(design.cases):
            for folder in case.folders:
                self._folder(folder)
            sources = case.simulation.model.sources
            for file in (file for file in case.simulation.inputs() if file not in sources):
                copy = self._copies[_key(file)] = f"{self._folder(file.parent)}/{file.name}"
                self.contents[copy] = read_bytes(file)
            # A folder's catalogue must find each table that it lists, but no draw opens these.
            for table in case.simulation.data.workspace.database.listed_tables():
                self.contents.setdefault(f"{self._folder(table.parent)}/{table.name}", b"")
            self._add_model(f"model{at}", sources)
        design.check_files_unchanged()

    def pack(self, draw: Draw) -> bytes:
        class Packer(pickle.Pickler):
            def persistent_id(_, thing: Any) -> str | None:
                return self._copy_of(thing) if isinstance(thing, Path) else None

        Packer(packed := io.BytesIO()).dump(draw)
        return packed.getvalue()

    def in_own_terms(self, verdict: Verdict) -> Verdict:
        remarks = [(at, self.with_own_paths(text)) for at, text in verdict.remarks]
        return replace(verdict, remarks=remarks)

    def with_own_paths(self, message: str) -> str:
        def original(found: re.Match[str]) -> str:
            folder = short_path(self._originals.get(found[1], Path()))
            return "" if folder == "." else folder + os.sep

        return re.sub(rf"(?<!\S)\S*{_PREFIX}\w+[/\\](\w+)[/\\]", original, message)

    def _folder(self, folder: Path) -> str:
        name = self._folders.setdefault(folder.resolve(), str(len(self._folders)))
        self.contents[name], self._originals[name] = None, folder
        return name

    def _add_model(self, name: str, sources: list[Path]) -> None:
        """Its modules, local or shipped, go beside it in their own packages."""
        home = self._originals[name] = home_of(sources[0])
        for source in sources:
            roots = [root for root in (home, shipped.MODELS) if source.is_relative_to(root)]
            root = max(roots, key=lambda root: len(root.parts), default=source.parent)
            self.contents[f"{name}/{source.relative_to(root).as_posix()}"] = read_bytes(source)
        self._copies[_key(sources[0])] = f"{name}/{sources[0].relative_to(home).as_posix()}"

    def _copy_of(self, path: Path) -> str:
        """A path that is no input only names a place in messages."""
        if path not in self._copies:
            copy = self._copies.get(_key(path)) or self._folders.get(path.resolve())
            self._copies[path] = copy or f"absent/{path.name}"
        return self._copies[path]


def _key(file: Path) -> Path:
    """A link to a file is known by its own name, which is the one that a search finds."""
    return file.parent.resolve() / file.name


def solve_packed(contents: dict[str, bytes | None], packed: bytes, scratch: str) -> Verdict:
    """The copies last for one draw, so that no data stay behind on a worker."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=scratch) as folder:
        for name, content in contents.items():
            path = Path(folder, name)
            (path if content is None else path.parent).mkdir(parents=True, exist_ok=True)
            if content is not None:
                path.write_bytes(content)

        class Unpacker(pickle.Unpickler):
            def persistent_load(self, name: str) -> Path:
                return Path(folder, name)

        return solve_draw(Unpacker(io.BytesIO(packed)).load())
