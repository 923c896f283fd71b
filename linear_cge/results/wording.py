"""What was run and how well it was solved, in words for a terminal, a page and a notebook.

`info` is what run.json records, and `sizes` gives each variable's number of cells.
"""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from ..base.errors import short_path, some_of

HELD = "Firms held, for a stable start"
MADE_UP = "These data are made up, so the results are illustrative only."
# These keep a notebook's display to about a screen.
_MOST_WARNINGS, _MOST_NAMES = 5, 30


def run_summary(info: dict[str, Any]) -> str:
    if info["method"] is None:
        return f"Ran {info['model']} as a data program."
    size, (error, residual) = info["size"]["equations"], _accuracy_texts(info["accuracy"])
    lines = [f"Solved {info['model']}, {size:,} equations: {_method_text(info['method'])}."]
    if error:
        lines.append(f"Estimated relative error: {error}")
    if residual:
        lines.append(f"Largest residual of the levels equations: {residual}")
    return "\n".join([*lines, *_sentences(_entry_texts(info) | _bounds_texts(info))])


def entry_notes(info: dict[str, Any]) -> list[str]:
    return _sentences(_entry_texts(info))


def made_up_notes(info: Mapping[str, Any]) -> list[str]:
    """The sentence that goes with every table and figure from made-up data, or nothing."""
    return [MADE_UP] if info.get("made_up") else []


def files_used(info: Mapping[str, Any]) -> list[str]:
    """A line on the model's files and one on the closures', with any edits to shipped ones."""
    texts = zip(("Model", "Closures"), _files_texts(info), strict=True)
    return [f"{heading}: {text}" for heading, text in texts if text]


def facts(info: dict[str, Any], sizes: Mapping[str, int]) -> dict[str, str]:
    """Texts under headings. A GEMPACK solution file and a run on data alone have few of them."""
    model_files, closures = _files_texts(info)
    found = {"Model": info["model"], "Description": info.get("description")}
    found |= {"Model files": model_files, "Closures": closures}
    if "method" in info:
        method = info["method"]
        found["Method"] = _method_text(method) if method else "None: this run only works on data"
    else:
        found["Source"] = "A GEMPACK solution file, which gives no errors or inputs"
    if size := info.get("size"):
        found["Size"] = f"{size['equations']:,} equations"
    if sizes:
        found["Results"] = f"{len(sizes):,} variables, with {sum(sizes.values()):,} values"
    if accuracy := info.get("accuracy"):
        error, residual = _accuracy_texts(accuracy)
        found |= {"Estimated relative error": error or "Unknown", "Largest residual": residual}
    found |= _entry_texts(info) | _bounds_texts(info)
    found["Subtotals"] = "; ".join(info.get("subtotals", ()))
    return {heading: text for heading, text in found.items() if text}


def notebook_facts(info: dict[str, Any], sizes: Mapping[str, int]) -> list[tuple[str, str]]:
    """The `facts`, the first few warnings, and the first few variables."""
    warnings = info.get("warnings", [])
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings = [*warnings[:_MOST_WARNINGS], f'{more} more are in info["warnings"].']
    found = [*facts(info, sizes).items(), *(("Note", text) for text in made_up_notes(info))]
    found += [("Warning", text) for text in warnings]
    if sizes:
        found.append(("Variables", some_of(list(sizes), _MOST_NAMES)))
    return found


def _sentences(texts: Mapping[str, str]) -> list[str]:
    return [f"{heading}: {text}." for heading, text in texts.items() if text]


def _files_texts(info: Mapping[str, Any]) -> tuple[str, str]:
    """The model's files, and the closures'. Older results have only the paths of their inputs."""
    if used := info.get("files_used"):
        model, closures = used["model"], used["closures"]
    else:
        inputs = [{"path": path} for path in info.get("inputs") or ()]
        model = [file for file in inputs if file["path"].lower().endswith((".py", ".tab"))][:1]
        closures = [file for file in inputs if file["path"].lower().endswith(".cls")]
    # A shipped model draws only on other shipped ones.
    if model and model[0].get("shipped"):
        model = model[:1]
    return ", ".join(map(_file_text, model)), ", ".join(map(_file_text, closures))


def _file_text(file: Mapping[str, Any]) -> str:
    """`edited` lists the parts that differ from the shipped ones."""
    path, edited = file["path"], file.get("edited")
    # The results may come from a system with the other slash.
    name = PureWindowsPath(path)
    if file.get("shipped"):
        return f"{name.stem} (shipped)"
    shown = short_path(Path(path)) if Path(path).is_absolute() else path
    if not edited:
        return shown
    return f"{shown} (edited)" if edited == [name.name] else f"{shown} (edited: {some_of(edited)})"


def _method_text(method: dict[str, Any]) -> str:
    steps = method["steps"]
    steps = "automatic steps" if steps == "automatic" else "steps " + " ".join(map(str, steps))
    spans = f", {method['subintervals']} subintervals" if method["subintervals"] > 1 else ""
    return f"{method['name'].title()}, {steps}{spans}, {method['passes']} passes"


def _accuracy_texts(accuracy: dict[str, Any]) -> tuple[str, str]:
    """The estimated error and the largest residual, with their places. Empty where unknown."""
    error = _largest(accuracy["estimated_error"], accuracy["least_accurate"])
    return error, _largest(accuracy["largest_residual"], accuracy["worst_equation"])


def _largest(size: float | None, where: str | None) -> str:
    return "" if size is None else f"{size:.1e}" + (f", in {where}" if size else "")


def _entry_texts(info: dict[str, Any]) -> dict[str, str]:
    """Under headings: which industries closed or were held, and any jump. Most are empty."""
    if (entry := info.get("entry")) is None:
        return {}
    when = {name: f" at {_share(share, 'about ')}" for name, share in entry["closed_at"].items()}
    jumps = [
        f"at {_share(jump['share'])}, led by {some_of(jump['industries'])}"
        for jump in entry["jumps"]
    ]
    found = {
        HELD: ", ".join(entry["held"]),
        "Closed": ", ".join(name + when.get(name, "") for name in entry["closed"]),
        "Still closed": ", ".join(entry["stayed_closed"]),
        "Reopened": ", ".join(entry["reopened"]),
        "The path jumps": "; ".join(jumps),
    }
    if entry["came_to_rest"]:
        found["Entry and exit"] = "the results are where firms come to rest after the whole shock"
        if not entry["surveyed_to_the_end"]:
            which = "later jumps" if jumps else "jumps"
            found["Entry and exit"] += f". The path was not traced for {which}"
    return found


def _share(share: float, about: str = "") -> str:
    return f"{about}{100 * share:.2g}% of the shock" if share < 0.995 else "the end of the shock"


def _bounds_texts(info: dict[str, Any]) -> dict[str, str]:
    return {
        f"Bounds of {name}": _binding(about["before"], about["after"])
        for name, about in info.get("bounds", {}).items()
    }


def _binding(before: dict[str, list[str]], after: dict[str, list[str]]) -> str:
    """Both give the cells in which each condition of a complementarity binds."""
    if sum(map(len, after.values())) == 1:
        now, was = (next(filter(side.get, side)) for side in (after, before))
        return f"{now} binds, " + ("as before" if now == was else f"in the place of {was}")
    texts = []
    for condition, cells in after.items():
        were = set(before[condition])
        new = [cell for cell in cells if cell not in were]
        if cells:
            count = "1 cell" if len(cells) == 1 else f"{len(cells):,} cells"
            newly = f", newly in {some_of(new)}" if new else ""
            texts.append(f"{condition} binds in {count}{newly}")
    return "; ".join(texts)
