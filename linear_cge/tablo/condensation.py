"""What a condensation means for the closure. The solver does its own condensing.

An omitted variable is exogenous and unshocked. One that is substituted out is endogenous.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..base.errors import CgeError, Place, short_path, suggestion
from ..base.files import read_text
from .context import Context


def condense_statement(context: Context) -> None:
    statement = context.statement
    if statement.keyword in ("omit", "exogenous"):
        names = statement.parse("names")
    else:
        *names, equation = statement.parse("using")
        context.look_up(context.equations, equation, "an equation")
    for name in names:
        _mark(context, name, statement.keyword, statement.at(name))


def _mark(context: Context, typed: str, action: str, place: Place) -> None:
    name = context.spelling(typed)
    name = context.levels[name].name if name in context.levels else name
    variables = context.model.variables
    if name not in variables:
        raise CgeError(f'"{typed}" is not a variable.{suggestion(typed, variables)}', place)
    exogenous = action in ("omit", "exogenous")
    variables[name] = replace(
        variables[name], exogenous=exogenous, omitted_at=place if action == "omit" else None
    )


def apply_stored_input(context: Context, tab_file: Path) -> None:
    """Follow the .sti file beside a TAB file: its namesake, or else the only one that names it."""
    candidates = sorted(p for p in tab_file.parent.iterdir() if p.suffix.lower() == ".sti")
    found = [path for path in candidates if path.stem.lower() == tab_file.stem.lower()]
    found = found or [path for path in candidates if _condenses(path, tab_file.stem.lower())]
    if len(found) > 1:
        names = ", ".join(path.name for path in found)
        raise CgeError(
            f"{names} all condense this model. Name one of them {tab_file.stem}.sti.",
            Place(tab_file),
        )
    for path in found:
        context.model.sources.append(path)
        omitted = 0
        for action, name, place in _actions(path):
            _mark(context, name, action, place)
            omitted += action == "omit"
        if omitted:
            context.model.notes.append(
                f"{short_path(path)} omits {omitted} variable(s), which stay exogenous "
                "and unshocked."
            )


def _responses(path: Path) -> Iterator[tuple[str, Place]]:
    """One for each line. A "!" in the first column makes the line a comment, not a blank answer."""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.startswith("!"):
            yield line.partition("!")[0].strip().lower(), Place(path, number, text=line)


def _condenses(path: Path, stem: str) -> bool:
    words = [Path(word.replace("\\", "/")).stem for word, _ in _responses(path)]
    return "c" in words and stem in words[: words.index("c")]


def _actions(path: Path) -> Iterator[tuple[str, str, Place]]:
    """The steps between the response "c", which starts the condensation, and "e", which ends it."""
    responses = _responses(path)
    if not any(word == "c" for word, _ in responses):
        return
    for word, place in responses:
        if word == "e":
            return
        if word == "o":
            for name, at in responses:
                if not name:
                    break
                yield "omit", name, at
        elif word in ("s", "b"):
            yield "substitute", *next(responses, ("", place))
            next(responses, None)  # the equation that it is substituted from
        elif word == "a":
            next(responses, None)  # absorbing a variable's coefficients changes no result
        elif word:
            raise CgeError(f'"{word}" is not a known step of a condensation.', place)
