"""A run's method and accuracy in words, the same in a terminal and on a page."""

from typing import Any


def method_text(method: dict[str, Any]) -> str:
    steps = method["steps"]
    steps = "automatic steps" if steps == "automatic" else "steps " + " ".join(map(str, steps))
    spans = f", {method['subintervals']} subintervals" if method["subintervals"] > 1 else ""
    return f"{method['name'].title()}, {steps}{spans}, {method['passes']} passes"


def accuracy_texts(accuracy: dict[str, Any]) -> tuple[str, str]:
    """The estimated error and the largest residual, with their places. Empty where unknown."""
    return (
        _largest(accuracy["estimated_error"], accuracy["least_accurate"]),
        _largest(accuracy["largest_residual"], accuracy["worst_equation"]),
    )


def _largest(size: float | None, where: str | None) -> str:
    return "" if size is None else f"{size:.1e}" + (f", in {where}" if size else "")
