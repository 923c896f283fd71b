"""What was run and how well it was solved, in words."""

from .arrays import Results
from .wording import accuracy_texts, bounds_texts, method_text


def facts(results: Results) -> dict[str, str]:
    """A GEMPACK solution file and a run on data alone have few of these."""
    info = results.info
    found = {"Model": info["model"], "Description": info.get("description")}
    if "method" in info:
        method = info["method"]
        found["Method"] = method_text(method) if method else "None: this run only works on data"
    else:
        found["Source"] = "A GEMPACK solution file, which gives no errors or inputs"
    if size := info.get("size"):
        found["Size"] = f"{size['equations']:,} equations"
    if results:
        cells = sum(array.values.size for array in results.variables.values())
        found["Results"] = f"{len(results):,} variables, with {cells:,} values"
    if accuracy := info.get("accuracy"):
        error, residual = accuracy_texts(accuracy)
        found |= {"Estimated relative error": error or "Unknown", "Largest residual": residual}
    found |= bounds_texts(info)
    found["Subtotals"] = "; ".join(info.get("subtotals", ()))
    return {name: text for name, text in found.items() if text}
