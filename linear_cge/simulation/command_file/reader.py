"""Reads a command file, and the closure files that it applies."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...base import shipped
from ...base.errors import CgeError, Place, short_path, suggestion
from ...base.files import find_typed_path, locate, read_text
from ...base.selections import Argument
from ...base.source_text import SourceFile, StatementText
from ...solve.stepping.methods import METHODS
from .commands import RATE_MEASURES, Commands, Placed, SetStatus, Subtotal
from .keywords import EXTRA_STATEMENTS, IGNORED, REFUSED, first_word, match_keyword
from .statement_text import split_statements, without_comments
from .syntax import parse, unquoted

Handler = Callable[[StatementText], None]

_NAME = re.compile(r"[A-Za-z_][\w@]*")
_PLACEHOLDER = re.compile(r"<p([1-9])>", re.IGNORECASE)
_KINDS_OF_ENTRY = ("where_stable", "free")
# Far beyond any real use. They stop closure files that multiply each other without end.
_DEEPEST_NESTING = 20
_MOST_CLOSURES = 5_000


def read_commands(path: Path, text: str | None = None, arguments: Sequence[str] = ()) -> Commands:
    """`text`, where given, stands for the file's content. `arguments` fill in <p1>, <p2>..."""
    reader = _Reader(commands := Commands(path), arguments)
    if text is None:
        text = reader.text_of(path)
    reader.read_command_file(SourceFile(path, text))
    if listed := ", ".join(dict.fromkeys(reader.ignored)):
        commands.notes.append(f"these GEMPACK options change no result, and are ignored: {listed}.")
    return commands


def placeholders(text: str) -> set[int]:
    """The numbers of a file's <p1>, <p2>..."""
    return set(map(int, _PLACEHOLDER.findall(without_comments(text))))


def models_of_closure(path: Path) -> list[str]:
    """Those that its first line names, as in "! Models: gtap gtap_a2m"."""
    words = read_text(path).partition("\n")[0].split()
    return words[2:] if words[:2] == ["!", "Models:"] else []


class _Reader:
    def __init__(self, commands: Commands, arguments: Sequence[str]) -> None:
        self.commands, self._arguments = commands, arguments
        # Those of the command files, where closures are looked for.
        self._folders: list[Path] = []
        self.ignored: list[str] = []
        self._applied = 0
        self._texts: dict[Path, str] = {}
        self._open_files: list[Path] = []
        model, data, method = commands.model, commands.data, commands.method
        self._handlers: dict[str, Handler] = {
            "model": partial(_setting, model, "name", _one_line),
            "auxiliary files": partial(_setting, model, "auxiliary", self._path),
            "data": partial(_setting, data, "folder", self._path),
            "postsim": partial(_setting, model, "postsim", _yes_or_no),
            "simulation": partial(_setting, commands, "simulation", _yes_or_no),
            "verbal description": partial(_setting, commands, "description", _free_text),
            "method": partial(_setting, method, "name", partial(_choice, list(METHODS))),
            "steps": partial(_setting, method, "steps", lambda body: parse(body, "counts")),
            "subintervals": partial(_setting, method, "subintervals", _count),
            "automatic accuracy": partial(_setting, method, "automatic", _yes_or_no),
            "accuracy figures": partial(_setting, method, "figures", _count),
            "accuracy percent": partial(_setting, method, "percent", _count),
            "entry": partial(_setting, commands, "entry", partial(_choice, _KINDS_OF_ENTRY)),
            "base": partial(_setting, commands, "base", partial(_choice, ("solve", "given"))),
            "complementarity": self._complementarity,
            "assertions": partial(self._severity, "assertions"),
            "range test initial values": partial(self._severity, "range"),
            "range test updated values": partial(self._severity, "range"),
            "check-on-read elements": partial(self._severity, "labels"),
            "check-on-read all": partial(self._severity, "labels"),
            "file": partial(self._logical_file, data.files),
            "updated file": partial(self._logical_file, data.updated_files),
            "include": self._include,
            "closure": self._apply_closure,
            "exogenous": partial(self._set_status, True),
            "endogenous": partial(self._set_status, False),
            "rest exogenous": partial(self._rest, True),
            "rest endogenous": partial(self._rest, False),
            "swap": lambda body: commands.closure.append(parse(body, "swap")),
            "parameter": self._parameter,
            "subtotal": self._subtotal,
        }
        for measure in ("shock", "change", "percent_change", "final_level"):
            for prefix, again in (("", "refuse"), ("a", "add"), ("t", "replace")):
                if (prefix, measure) != ("a", "final_level"):
                    self._handlers[prefix + measure] = partial(self._shock, measure, again)
        # A word may be cut to three letters, so those say which keywords a statement may have.
        self._keywords: dict[str, list[str]] = defaultdict(list)
        for keyword in (*self._handlers, *IGNORED, *REFUSED):
            self._keywords[keyword[:3]].append(keyword)

    def text_of(self, path: Path) -> str:
        """A file is read once, however often it is applied."""
        if path not in self._texts:
            self._texts[path] = self.commands.texts[path.resolve()] = read_text(path)
            self.commands.sources.append(path)
        return self._texts[path]

    def read_command_file(self, source: SourceFile) -> None:
        if source.path.parent not in self._folders:
            self._folders.append(source.path.parent)
        source = replace(source, text=re.sub("(?i)<cmf>", lambda _: source.path.stem, source.text))
        for found in _PLACEHOLDER.finditer(without_comments(source.text)):
            if int(found[1]) > len(self._arguments):
                cause = (
                    f"{found[0]} has no value. Give one on the command line: -p{found[1]}=VALUE."
                )
                raise CgeError(cause, source.place(found.start(), len(found[0])))
        self._read(replace(source, text=_filled_in(source.text, self._arguments)))

    def _read(self, source: SourceFile) -> None:
        self._open_files.append(source.path.resolve())
        for statement in split_statements(source):
            self._dispatch(statement)
        self._open_files.pop()

    def _dispatch(self, statement: StatementText) -> None:
        text = statement.text
        if first_word(text) in EXTRA_STATEMENTS:
            self.commands.model.extras.append(statement.after(1))
            return
        ends = {k: match_keyword(k, text) for k in self._keywords[text[:3].lower()]}
        if not any(ends.values()):
            words = re.split(r"[=(\n]", text)[0].split() or [text[0]]
            known = (*self._handlers, *IGNORED, *REFUSED)
            hint = suggestion(" ".join(words[:2]), known) or suggestion(words[0], self._handlers)
            cause = f'"{" ".join(words[:3])}" does not start any statement that is supported.{hint}'
            raise CgeError(cause, statement.place(0, len(words[0])))
        keyword = max(ends, key=ends.__getitem__)
        body = statement.after(ends[keyword])
        if keyword in ("verbal description", "subtotal"):
            self._warn_of_swallowed(body)
        if keyword in self._handlers:
            self._handlers[keyword](body)
        elif keyword in REFUSED and not _is_switched_off(body):
            cause = f'"{keyword}" is not supported. {REFUSED[keyword]}'
            raise CgeError(cause, statement.place(0, ends[keyword]))
        elif "\n" in body.text.partition("=")[2].strip():
            raise CgeError('a ";" is missing in this statement.', statement.place())
        else:
            self.ignored.append(keyword)

    def _warn_of_swallowed(self, description: StatementText) -> None:
        """Free text runs to the next ";", so a missing one takes the next statement with it."""
        for line in re.finditer(r"\n[^\S\n]*(\S.*)", description.text):
            starts = [k for k in self._handlers if match_keyword(k, line[1], exactly=True)]
            if starts and ("=" in line[1] or "genous" in starts[0]):
                self.commands.warnings.append(
                    f"{description.place(line.start(1))}: this line is part of a description, so "
                    'it does nothing. Is a ";" missing before it, or hidden by a "!"?'
                )

    def _path(self, body: StatementText) -> Path:
        return find_typed_path(_one_line(body), body.source.path.parent, self.commands.notes)

    def _logical_file(self, files: dict[str, Placed[Path]], body: StatementText) -> None:
        if not (name := _NAME.match(body.text)):
            cause = "a logical name must follow, as in: file GTAPDATA = base.har;"
            raise CgeError(cause, body.place())
        new = Placed(self._path(body.after(name.end())), body.place())
        _set_once(files, name[0].lower(), new)

    def _severity(self, group: str, body: StatementText) -> None:
        """Of two statements about one group, the stricter holds."""
        order = ["no", "warn", "yes"]
        chosen = _choice([*order, "fatal", "both", "updated", "extrapolated"], body)
        chosen = chosen if chosen in order else "yes"
        severities = self.commands.data.severities
        severities[group] = max(chosen, severities.get(group, "no"), key=order.index)

    def _complementarity(self, body: StatementText) -> None:
        """Each of GEMPACK's options sets one field of a `BoundsPlan`."""
        if _is_switched_off(body):
            self.ignored.append("complementarity")
            return
        readers: dict[str, tuple[str, Callable[[StatementText], Any]]] = {
            "steps_approx_run": ("euler_steps", _count),
            "redo_steps": ("redo_steps", _yes_or_no),
            "redo_step_min_fraction": ("least_redone", _fraction),
            "do_approx_run": ("finds_states", _yes_or_no),
            "do_acc_run": ("runs_accurately", _yes_or_no),
            "state/bound_error": ("break_is_fatal", partial(_is_first, ("fatal", "warn"))),
        }
        typed = re.split(r"[\s=]", body.text)[0]
        options = [option for option in readers if option.startswith(typed.lower())]
        if len(options) != 1:
            cause = f'one of these must follow "complementarity": {", ".join(readers)}.'
            raise CgeError(cause, body.place(0, len(typed)))
        name, convert = readers[options[0]]
        new = Placed(convert(body.after(len(typed))), body.place())
        _set_once(self.commands.method.complementarity, name, new)

    def _shock(self, measure: Any, again: Any, body: StatementText) -> None:
        shock = parse(body, "assign", self.commands.notes)
        if shock.measure not in RATE_MEASURES:
            shock = replace(shock, measure=measure)
        elif measure != "shock" or again == "add":
            cause = f'"{shock.measure}" goes only with "shock" or "tshock".'
            raise CgeError(cause, shock.numbers.place)
        self.commands.shocks.append(replace(shock, again=again))

    def _parameter(self, body: StatementText) -> None:
        parameter = parse(body, "assign", self.commands.notes)
        if parameter.measure in RATE_MEASURES:
            cause = f'"{parameter.measure}" is for shocks, not parameters.'
            raise CgeError(cause, parameter.numbers.place)
        self.commands.parameters.append(parameter)

    def _subtotal(self, body: StatementText) -> None:
        cells, _, text = body.text.partition("=")
        if not (description := " ".join(text.split())):
            cause = "a subtotal needs a description, as in: subtotal tm = tariffs;"
            raise CgeError(cause, body.place())
        selections = parse(replace(body, text=cells), "selections")
        self.commands.subtotals.append(Subtotal(selections, description, body.place()))

    def _set_status(self, exogenous: bool, body: StatementText) -> None:
        self.commands.closure.append(SetStatus(exogenous, parse(body, "selections"), body.place()))

    def _rest(self, exogenous: bool, body: StatementText) -> None:
        if body.text:
            raise CgeError('a ";" is missing before this.', body.place())
        self.commands.closure.append(SetStatus(exogenous, None, body.place()))

    def _apply_closure(self, body: StatementText) -> None:
        name, arguments = parse(body, "closure_call")
        path = _find_closure(name, [body.source.path.parent, *self._folders])
        self._admit(path, f"closure {name.text}", name.place)
        text = _with_arguments(self.text_of(path), name, arguments)
        self._read(SourceFile(path, text, name.place))

    def _include(self, body: StatementText) -> None:
        path, place = self._path(body), body.after(1).place()
        if not path.is_file():
            raise CgeError(f"there is no command file {short_path(path)}.", place)
        self._admit(path, path.name, place)
        self.read_command_file(SourceFile(path, self.text_of(path), place))

    def _admit(self, path: Path, called: str, place: Place) -> None:
        if path.resolve() in self._open_files or len(self._open_files) > _DEEPEST_NESTING:
            cause = f"{called} applies itself, or nests over {_DEEPEST_NESTING} deep."
            raise CgeError(cause, place)
        self._applied += 1
        if self._applied > _MOST_CLOSURES:
            raise CgeError(f"a run may apply at most {_MOST_CLOSURES:,} closure files.", place)


def _find_closure(name: Argument, folders: Sequence[Path]) -> Path:
    folders = [*folders, shipped.CLOSURES]
    for folder in folders:
        for file in (f"{name.text}.cls", name.text):
            if (path := locate(file, folder)).is_file():
                return path
    known = [closure for folder in folders for closure in shipped.names_in(folder, ".cls")]
    hint = suggestion(name.text, known, "closures")
    raise CgeError(f'there is no closure file "{name.text}".{hint}', name.place)


def _with_arguments(text: str, name: Argument, arguments: Sequence[Argument]) -> str:
    wanted = max(placeholders(text), default=0)
    if wanted != len(arguments):
        raise CgeError(
            f"closure {name.text} takes {wanted} argument(s), not {len(arguments)}. Each is an "
            "element in quotes or the name of a set.",
            name.place,
        )
    return _filled_in(text, [f'"{a.text}"' if a.is_element else a.text for a in arguments])


def _filled_in(text: str, values: Sequence[str]) -> str:
    by_number = {str(number): value for number, value in enumerate(values, 1)}
    return _PLACEHOLDER.sub(lambda found: by_number.get(found[1], found[0]), text)


def _setting(
    part: object, name: str, convert: Callable[[StatementText], Any], body: StatementText
) -> None:
    """Give a value to one field of a part of the commands."""
    _set_once(vars(part), name, Placed(convert(body), body.after(1).place()))


def _set_once(settings: dict[str, Any], name: str, new: Placed[Any]) -> None:
    if (old := settings.get(name)) and old.value != new.value:
        raise CgeError(f"this was given another value at {old.place}.", new.place)
    settings[name] = new


def _free_text(body: StatementText) -> str:
    if not body.text.startswith("="):
        raise CgeError('"=" is missing here.', body.place(0, 1))
    return " ".join(body.text[1:].split())


def _one_line(body: StatementText) -> str:
    if not _free_text(body):
        raise CgeError('a value is missing after "=".', body.place())
    value = body.after(1)
    if "\n" in value.text:
        raise CgeError('a ";" is missing after this.', value.place(0, value.text.index("\n")))
    return unquoted(value.text)


def _choice(choices: Sequence[str], body: StatementText) -> str:
    typed = _one_line(body).lower()
    matches = [choice for choice in choices if choice.startswith(typed)]
    if len(matches) != 1:
        raise CgeError(f'"{typed}" is not one of: {", ".join(choices)}.', body.after(1).place())
    return matches[0]


def _is_first(choices: Sequence[str], body: StatementText) -> bool:
    return _choice(choices, body) == choices[0]


def _is_switched_off(body: StatementText) -> bool:
    return "".join(body.text.lower().split()) == "=no"


def _yes_or_no(body: StatementText) -> bool:
    return _is_first(("yes", "no"), body)


def _fraction(body: StatementText) -> float:
    typed = _one_line(body)
    if not (re.fullmatch(r"([0-9]*\.)?[0-9]+([eE]-?[0-9]+)?", typed) and 0 < float(typed) <= 1):
        raise CgeError("a number above 0 and at most 1 is expected here.", body.after(1).place())
    return float(typed)


def _count(body: StatementText) -> int:
    first, *others = parse(body, "counts")
    if others:
        raise CgeError("one number is expected here.", body.after(1).place())
    return int(first)
