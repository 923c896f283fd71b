"""How a run was asked for. run.json keeps this, so that the run can be made again."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..base.errors import CgeError, Place
from ..data.collection import DATA_SUFFIXES
from ..data.database import require_data
from ..model.loader import SUFFIXES
from .command_file.commands import Commands, Placed
from .command_file.reader import read_commands
from .from_python import assignments

_NOT_COMMANDS = (*SUFFIXES, ".cls")


@dataclass(frozen=True)
class Origin:
    """`text` is the command file's, where known. `shocks` take the place of its own."""

    command_file: Path
    text: str | None = None
    data: Path | None = None
    arguments: tuple[str, ...] = ()
    shocks: str | None = None
    # Whether a Python program gave more, of which there is no record.
    in_memory: bool = False

    def commands(self) -> Commands:
        commands = read_commands(self.command_file, self.text, self.arguments)
        if self.text is not None and self.command_file.is_file():
            commands.sources.insert(0, self.command_file)
        if self.data is not None:
            require_data(self.data)
            commands.data.folder = Placed(self.data, Place(self.command_file))
            commands.data.folder_replaces_files = True
        if self.shocks is not None:
            given = assignments(self.shocks, "shock", commands.path.parent)
            commands.shocks, commands.subtotals = given.shocks, given.subtotals
        return commands

    def record(self, texts_read: Mapping[Path, str]) -> dict[str, Any]:
        """`texts_read` are those of `Commands`."""
        main = self.command_file.resolve()
        texts = {} if self.text is None else {main: self.text}
        texts |= {path: text for path, text in texts_read.items() if path not in texts}
        return {
            "command_files": {str(path): text for path, text in texts.items()},
            "invocation": {
                "command_file": str(main),
                "data": self.data and str(self.data.resolve()),
                "arguments": list(self.arguments),
                "shocks": self.shocks,
                **({"in_memory": True} if self.in_memory else {}),
            },
        }


def likely_origins(info: dict[str, Any], folder: Path | None) -> list[Origin]:
    """Where a run's inputs may be now, likeliest first. `folder` is where its results are."""
    asked, inputs = info.get("invocation") or {}, list(info.get("inputs") or ())
    if asked.get("in_memory"):
        raise CgeError(
            "a Python program gave this run some of its inputs, so it cannot be solved again from "
            "files. In that program, give linear_cge.explain the results that the run returned."
        )
    # Older results only list their inputs, with any command file first.
    recorded = asked.get("command_file") or next(iter(inputs), "")
    text = info.get("command_files", {}).get(recorded)
    data = asked.get("data")
    places = [(Path(recorded), data and Path(data))]
    if folder is not None:
        then, name = asked.get("folder"), folder.resolve().name.removesuffix("_results")
        moved = _moved(recorded, then, folder), data and _moved(data, then, folder)
        places = [moved, *places, (folder.resolve().with_name(f"{name}.cmf"), moved[1])]
    found = [pair for pair in places if pair[0].is_file() and pair[0].suffix not in _NOT_COMMANDS]
    if not found and text is None:
        raise CgeError(
            "the command file of these results cannot be found. Give it in the place of the "
            "results, or run it again."
        )
    found = found or places[:1]
    # The data may have stayed behind, or have come from an option that was not recorded.
    homes = Counter(p.parent for p in map(Path, inputs) if p.suffix.lower() in DATA_SUFFIXES)
    found += [(found[0][0], home) for home, _ in homes.most_common(1) if home.is_dir()]
    arguments, shocks = tuple(asked.get("arguments", ())), asked.get("shocks")
    return [Origin(file, text, home, arguments, shocks) for file, home in dict.fromkeys(found)]


def _moved(recorded: str, folder_then: str | None, folder: Path) -> Path:
    """Where an input would be, had it moved along with the results."""
    if not folder_then:
        return Path(recorded)
    # The results may come from a system with the other slash.
    was, start = (path.replace("\\", "/").split("/") for path in (recorded, folder_then))
    shared = len(list(takewhile(bool, map(str.__eq__, was, start))))
    return folder.resolve().joinpath(*[".."] * (len(start) - shared), *was[shared:]).resolve()
