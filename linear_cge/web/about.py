"""What was run and how well it was solved, in words."""

from typing import Any

from ..results import Results


def facts(results: Results) -> dict[str, str]:
    """A GEMPACK solution file and a run on data alone have few of these."""
    info = results.info
    found = {"Model": info["model"], "Description": info.get("description")}
    if "method" in info:
        found["Method"] = _method(info["method"])
    else:
        found["Source"] = "A GEMPACK solution file, which gives no errors or inputs"
    if size := info.get("size"):
        found["Size"] = f"{size['equations']:,} equations"
    if results:
        cells = sum(array.values.size for array in results.variables.values())
        found["Results"] = f"{len(results):,} variables, with {cells:,} values"
    if accuracy := info.get("accuracy"):
        found["Estimated relative error"] = (
            _largest(accuracy["estimated_error"], accuracy["least_accurate"]) or "Unknown"
        )
        found["Largest residual"] = _largest(
            accuracy["largest_residual"], accuracy["worst_equation"]
        )
    found["Subtotals"] = "; ".join(info.get("subtotals", ()))
    return {name: text for name, text in found.items() if text}


def _method(method: dict[str, Any] | None) -> str:
    if method is None:
        return "None: this run only works on data"
    steps = method["steps"]
    parts = [
        method["name"].title(),
        "automatic steps" if steps == "automatic" else "steps " + " ".join(map(str, steps)),
        *([f"{method['subintervals']} subintervals"] if method["subintervals"] > 1 else []),
        f"{method['passes']} passes",
    ]
    return ", ".join(parts)


def _largest(size: float | None, where: str | None) -> str:
    return "" if size is None else f"{size:.1e}" + (f", in {where}" if size else "")
