"""Compares the study that a folder holds with the one that is asked for.

A study's identity is the "design" in study.json: all that its answers depend on, in terms that let
it move to another folder. Its inputs map the full path of each file to the file's hash.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from ..base import shipped

Identity = dict[str, Any]

_DIFFERENCES = {
    "program_version": "another version of linear-cge",
    "command_files": "other command files",
    "method": "another method",
    "vary": "other variations",
    "draws": "another number of draws",
    "seed": "another seed",
    "arguments": "other arguments",
    "variables": "other variables kept",
}
_SHIPPED_FOLDERS = ("/shipped_files/tab_files/", "/shipped_files/closures/")


def difference(old: Identity, new: Identity) -> str:
    """The first way in which the old study differs, in words. Empty if they are the same."""
    for key, words in _DIFFERENCES.items():
        if (was := old.get(key)) != new[key]:
            listed = "; ".join(map(str, was)) if isinstance(was, list) else str(was)
            return f"{words} ({listed})" if 0 < len(listed) <= 200 else words
    before, now = _by_name(old.get("files", [])), _by_name(new["files"])
    if changed := [name for name in now | before if now.get(name) != before.get(name)]:
        return f"other inputs ({changed[0]} has changed)"
    return "other points" if old.get("points") != new["points"] else ""


def differs_only_in_version(record: dict[str, Any], new: Identity, inputs: dict[str, str]) -> bool:
    """Whether the program or its shipped files differ from a study.json's, and nothing else.

    Another version of a model may have other variables, so these are not compared.
    """
    old, own = record["design"], _own_files(inputs)
    before = old.get("files", [])
    known = {digest for _, digest in before + own}
    if old.get("program_version") == new["program_version"] and known >= set(inputs.values()):
        return False
    # A study that was stopped has recorded only the names of its files.
    own_before = _own_files(record.get("inputs", {})) or [f for f in before if f[0] in dict(own)]
    ignored = {"program_version": None, "variables": None}
    return not difference(old | ignored | {"files": own_before}, new | ignored | {"files": own})


def _by_name(files: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    """The order of files counts only among namesakes: a/sim.cmf less b/sim.cmf is not b less a."""
    digests: dict[str, list[str]] = {}
    for name, digest in dict.fromkeys(map(tuple, files)):
        digests.setdefault(name, []).append(digest)
    return digests


def _own_files(inputs: dict[str, str]) -> list[Any]:
    """The user's names and hashes. The paths may be another machine's, with either slash."""
    return [
        [PureWindowsPath(path).name, digest]
        for path, digest in inputs.items()
        if not any(folder in path.replace("\\", "/") for folder in _SHIPPED_FOLDERS)
        and not any(map(Path(path).is_relative_to, (shipped.MODELS, shipped.CLOSURES)))
    ]
