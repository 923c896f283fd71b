"""What a study is asked to do, by a study file, by options, or by both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import CgeError, Place, suggestion
from ..base.files import find_typed_path, read_text
from ..base.source_text import SourceFile, StatementText
from ..simulation.command_file.statement_text import split_statements
from ..simulation.command_file.syntax import unquoted
from .variation import Variation, read_variation

METHODS = ("stroud", "qmc", "grid")
_STUDY_SUFFIX = ".study"
_KEYWORDS = ("run", "minus", "vary", "method", "points", "draws", "seed", "only", "show")
# Each count's method, least value and default.
_COUNTS = {"points": ("grid", 2, 5), "draws": ("qmc", 2, 64), "seed": ("qmc", 0, 0)}


@dataclass(frozen=True)
class Request:
    """`minus` is a second command file, whose results are subtracted from those of `run`."""

    run: Path
    vary: Sequence[Variation] = ()
    minus: Path | None = None
    method: str = "stroud"
    points: int = _COUNTS["points"][2]
    draws: int = _COUNTS["draws"][2]
    seed: int = _COUNTS["seed"][2]
    only: Sequence[str] = ()
    show: Sequence[str] = ()
    data: Path | None = None
    arguments: Sequence[str] = ()


def read_request(file: Path, vary: Sequence[str], **options: Any) -> Request:
    """`file` is a command file or a study file. Options that are given replace its statements."""
    stated = _read_study_file(file) if file.suffix.lower() == _STUDY_SUFFIX else {"run": file}
    options["vary"] = [read_variation(text) for text in vary]
    given = {name: value for name, value in options.items() if value not in (None, [], ())}
    request = Request(**stated | given)
    request = replace(request, method=_method(request.method, None))
    for name, (method, least, _) in _COUNTS.items():
        # A file's count may be for a method that an option has replaced.
        is_meant = name in given or (name in stated and "method" not in given)
        if is_meant and request.method != method:
            raise CgeError(f'"{name}" is for the method {method}, not {request.method}.')
        if not isinstance(count := getattr(request, name), int) or count < least:
            raise CgeError(f'"{name}" must be a whole number, {least} or more.')
    if not request.vary:
        raise CgeError('nothing is varied. Say what is, as in: --vary "ESUBM(Food,REG) = +-50%"')
    return replace(request, only=" ".join(request.only).replace(",", " ").split())


def _method(name: str, place: Place | None) -> str:
    if name.lower() not in METHODS:
        raise CgeError(f'the method is stroud, qmc or grid, not "{name}".', place)
    return name.lower()


def _read_study_file(path: Path) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    for statement in split_statements(SourceFile(path, read_text(path))):
        word = re.split(r"[\s=]", statement.text)[0]
        keyword, body = word.lower(), statement.after(len(word))
        if keyword not in _KEYWORDS:
            hint = suggestion(word, _KEYWORDS, "statements")
            raise CgeError(
                f'"{word}" starts no statement of a study file.{hint}',
                statement.place(0, len(word)),
            )
        if body.text.count("=") > 1 and "\n" in body.text:
            raise CgeError('a ";" is missing in this statement.', statement.place())
        if keyword == "vary":
            stated.setdefault(keyword, []).append(read_variation(body.text, body.place()))
        elif not body.text.startswith("=") or not body.after(1).text:
            raise CgeError(f'"=" and a value must follow "{word}".', statement.place())
        elif keyword in ("only", "show"):
            stated.setdefault(keyword, []).append(body.after(1).text)
        elif keyword in stated:
            raise CgeError(f'"{word}" is given twice.', statement.place())
        else:
            stated[keyword] = _value(keyword, body.after(1))
    if "run" not in stated:
        raise CgeError('no command file is named. Add "run = SIM.cmf;".', Place(path))
    return stated


def _value(keyword: str, value: StatementText) -> Path | str | int:
    text = unquoted(value.text)
    if keyword == "method":
        return _method(text, value.place())
    if keyword in _COUNTS:
        if not re.fullmatch("[0-9]{1,18}", text):
            raise CgeError("this must be a whole number.", value.place())
        return int(text)
    if not (path := find_typed_path(text, value.source.path.parent, [])).is_file():
        raise CgeError(f"there is no command file {text}.", value.place())
    return path
