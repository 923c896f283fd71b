"""Opens several runs, and gives each the name that tables and charts call it by."""

from collections import Counter
from collections.abc import Sequence
from os import PathLike
from pathlib import Path, PureWindowsPath

from ..base.errors import CgeError
from ..base.labels import listed
from .arrays import Results
from .folder import load, run_folder

Source = str | PathLike[str] | Results


def open_runs(
    sources: Sequence[Source], names: str | Sequence[str] | None = ()
) -> dict[str, Results]:
    """With no `names`, a run is called after its folder, or else after its command file."""
    for source in sources:
        if not isinstance(source, str | PathLike | Results):
            hint = " Give one of its .runs." * hasattr(source, "runs")
            cause = f"a run is a folder, a .sl4 file or Results, not {type(source).__name__}."
            raise CgeError(cause + hint)
    runs = [source if isinstance(source, Results) else load(source) for source in sources]
    if not (given := listed(names)):
        given = _distinct(list(map(_path_of, sources)))
    elif len(given) != len(runs) or len(set(given)) != len(runs):
        cause = f"{len(runs)} different names are needed, one for each run"
        raise CgeError(f"{cause}, but these were given: {', '.join(given)}.")
    return dict(zip(given, runs, strict=True))


def _path_of(source: Source) -> tuple[str, ...]:
    if not isinstance(source, Results):
        return run_folder(Path(source)).resolve().parts
    asked = source.info.get("invocation") or {}
    path = asked.get("folder") or asked.get("command_file") or source.info["model"]
    # It takes either slash, so it suits a run from any system.
    return PureWindowsPath(path.removesuffix(".cmf")).parts


def _distinct(paths: list[tuple[str, ...]]) -> list[str]:
    """Namesakes are told apart by the first folder in which they differ, or else by a number."""
    names = [parts[-1] for parts in paths]
    for name, count in Counter(names).items():
        alike = [at for at, other in enumerate(names) if other == name]
        above = zip(*(reversed(paths[at]) for at in alike), strict=False)
        folders = next((level for level in above if len(set(level)) == count), None)
        for number, at in enumerate(alike if count > 1 else ()):
            names[at] = f"{folders[number]}/{name}" if folders else f"{name} ({number + 1})"
    return names
