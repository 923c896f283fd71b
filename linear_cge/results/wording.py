"""A run's method, accuracy and bounds in words, the same in a terminal and on a page."""

from typing import Any

from ..base.errors import some_of

HELD = "Firms held, for a stable start"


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


def bounds_texts(info: dict[str, Any]) -> dict[str, str]:
    """Under headings: which industries closed or were held, any jump, and which bounds bind."""
    found = _entry_texts(info)
    for name, about in info.get("bounds", {}).items():
        found[f"Bounds of {name}"] = _binding(about["before"], about["after"])
    return {heading: text for heading, text in found.items() if text}


def entry_notes(info: dict[str, Any]) -> list[str]:
    """What `bounds_texts` says of entry, in sentences."""
    return [f"{heading}: {text}." for heading, text in _entry_texts(info).items() if text]


def _entry_texts(info: dict[str, Any]) -> dict[str, str]:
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
            found["Entry and exit"] += (
                f". The path was not traced for {'later ' * bool(jumps)}jumps"
            )
    return found


def _share(share: float, about: str = "") -> str:
    return f"{about}{100 * share:.2g}% of the shock" if share < 0.995 else "the end of the shock"


def _binding(before: dict[str, list[str]], after: dict[str, list[str]]) -> str:
    if sum(map(len, after.values())) == 1:
        now, was = (next(filter(side.get, side)) for side in (after, before))
        return f"{now} binds, " + ("as before" if now == was else f"in the place of {was}")
    texts = []
    for condition, cells in after.items():
        were = set(before[condition])
        new = [cell for cell in cells if cell not in were]
        newly = f", newly in {some_of(new)}" * bool(new)
        texts += [
            f"{condition} binds in {len(cells):,} cell{'s' * (len(cells) > 1)}{newly}"
        ] * bool(cells)
    return "; ".join(texts)
