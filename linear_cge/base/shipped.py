"""Where the shipped models, closures and examples are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_IN_WHEEL = _PACKAGE / "shipped_files"
_ROOT = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent

MODELS = _ROOT / "tab_files"
CLOSURES = _ROOT / "closures"
EXAMPLES = _ROOT / "examples"


def names_in(folder: Path, *suffixes: str) -> list[str]:
    paths = (path for path in folder.glob("*") if path.suffix.lower() in suffixes)
    return sorted(path.stem for path in paths if path.stem[0] != "_")
