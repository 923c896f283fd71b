"""Translates File, Read, Write, Display and Transfer statements."""

import re
from dataclasses import replace
from typing import Any

import sympy

from ..base.errors import CgeError
from ..model import statements as st
from ..model.scope import free_indices
from ..model.symbols import Index
from .context import Context, unquoted
from .expressions import Scope, Syntax, name_and_arguments
from .scanner import Statement

_TERMINAL = st.LogicalFile(name="terminal", new=True, text=True)
_WRITE_UPDATED = re.compile(
    r'updated\s+value\s+to\s+file\s+(\w+)\s+header\s*"([^"]{1,4})"(?:\s*longname\s*"([^"]*)")?',
    re.I,
)
_RELATIONS = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}


def file_statement(context: Context, statement: Statement) -> None:
    statement.allow(
        "old",
        "new",
        "for_updates",
        "text",
        "header",
        "row_order",
        "col_order",
        "spreadsheet",
        "sse",
        "separator",
    )
    parts: list[Any] = statement.parse("file").children
    name, path = parts
    if name.lower() in context.model.files:
        raise CgeError(f"file {name} is already declared.", statement.at(name))
    text = bool(statement.qualifiers.keys() - {"old", "new", "header", "for_updates"})
    context.model.files[name.lower()] = st.LogicalFile(
        name=str(name),
        place=statement.place,
        new="new" in statement.qualifiers,
        text=text,
        default_path=unquoted(path),
    )


def source_of(
    context: Context, statement: Statement, source: Syntax, *, new: bool
) -> tuple[str, str]:
    """The logical file and the header of a "from file" or "to file" clause."""
    if not source.children:
        if not new:
            raise CgeError("reading from the terminal is not supported.", statement.place)
        return _terminal(context), ""
    token, header = source.children
    if token.type == "STRING":
        named = st.LogicalFile(
            name=str(token), place=statement.at(token), new=new, default_path=unquoted(token)
        )
        context.model.files.setdefault(token.lower(), named)
    file = _file(context, statement, token, new=new)
    if not file.text and not unquoted(header):
        raise CgeError(
            f"{file.name} is a Header Array file, so a header is needed.", statement.at(token)
        )
    if new and len(unquoted(header)) > 4:
        raise CgeError("a header has at most four characters.", statement.at(header))
    return file.name, "" if file.text and not new else unquoted(header)


def _file(context: Context, statement: Statement, token: Any, *, new: bool) -> st.LogicalFile:
    file = context.file_named(token, statement)
    if file.new != new:
        cause = (
            f"{file.name} is {'not ' * new}declared (new), so it cannot be "
            f"{'written' if new else 'read'}."
        )
        raise CgeError(cause, statement.at(token))
    return file


def _cells(
    context: Context, statement: Statement, quantifiers: Syntax, reference: Syntax
) -> tuple[Any, dict[str, Any]]:
    """The array that a Read or Write names, and the fields that say which of its cells."""
    scope, condition = Scope(context, statement, "formula").quantified(quantifiers.children)
    name, arguments = name_and_arguments(reference)
    declared = context.array_named(name, statement)
    if condition is not None:
        raise scope.fault(f"a {statement.keyword.title()} cannot have a condition.", quantifiers)
    if not arguments:
        indices = tuple(Index(f"i{at}", over) for at, over in enumerate(declared.sets))
        return declared, {"name": declared.name, "place": statement.place, "indices": indices}
    subscripts = scope.subscripts(declared, name, arguments)
    # The data run in the order of the arguments, not of the quantifiers.
    indices = tuple(dict.fromkeys(i for s in subscripts for i in s.atoms(Index)))
    return declared, {
        "name": declared.name,
        "place": statement.place,
        "indices": indices,
        "subscripts": subscripts,
    }


def read_statement(context: Context, statement: Statement) -> None:
    statement.allow("by_elements", "ifheaderexists")
    quantifiers, reference, source = statement.parse("read").children
    declared, fields = _cells(context, statement, quantifiers, reference)
    by_elements = "by_elements" in statement.qualifiers
    if isinstance(declared, st.Variable) or (by_elements and not declared.maps_to):
        raise CgeError(
            f"{declared.name} is not a {'mapping' if by_elements else 'coefficient'}.",
            statement.at(reference),
        )
    file, header = source_of(context, statement, source, new=False)
    optional = "ifheaderexists" in statement.qualifiers
    read = st.Read(
        **fields,
        label=declared.label,
        file=file,
        header=header,
        optional=optional,
        by_elements=by_elements,
    )
    context.emit(read)
    check_bounds(context, read)


def write_updated_value(context: Context, statement: Statement, formula: st.Formula) -> None:
    """Has a formula's cells written to an updated file, as if they had been read from it."""
    found = _WRITE_UPDATED.fullmatch(statement.qualifiers["write"])
    if not found or found[1].lower() not in context.model.files:
        cause = 'write this as: write updated value to file F header "H", with F declared.'
        raise CgeError(cause, statement.place)
    cells: dict[str, Any] = {
        "name": formula.name,
        "place": formula.place,
        "subscripts": formula.subscripts,
    }
    indices = free_indices(formula.target)
    context.emit(
        st.Read(
            **cells,
            indices=indices,
            file=found[1],
            header=found[2].strip(),
            label=found[3] or "",
            computed=True,
        )
    )


def check_bounds(context: Context, given: st.OnCells) -> None:
    """As in GEMPACK, a value outside the declared range is a warning unless the user says more."""
    for word, number in context.bounds.get(given.name, {}).items():
        within = sympy.Rel(given.target, sympy.Float(number), _RELATIONS[word], evaluate=False)
        if (condition := getattr(given, "condition", None)) is not None:
            within = sympy.Or(sympy.Not(condition, evaluate=False), within, evaluate=False)
        label = f"{given.name} is declared ({word} {number})"
        fields: dict[str, Any] = {"warn": True, "always": True, "group": "range"}
        context.emit(
            st.Check(
                name="",
                label=label,
                place=given.place,
                indices=given.indices,
                expr=within,
                **fields,
            )
        )


def write_statement(context: Context, statement: Statement) -> None:
    statement.allow("set", "allsets", "by_elements", "postsim")
    if "allsets" in statement.qualifiers:
        source: Any = statement.parse("write_sets").children[0]
        file = (
            _file(context, statement, source.children[0], new=True).name
            if source.children
            else _terminal(context)
        )
        for number, name in enumerate(context.sets.values(), 1):
            context.emit(_set_write(context, statement, name, file, f"S{number:03d}"))
        return
    parts: list[Any] = statement.parse("write").children
    quantifiers, reference, source, long_name = parts
    file, header = source_of(context, statement, source, new=True)
    if "set" in statement.qualifiers:
        name = context.set_named(reference.children[0], statement)
        write = _set_write(context, statement, name, file, header)
    else:
        write = _array_write(context, statement, quantifiers, reference, file, header)
    labelled = replace(write, label=unquoted(long_name) or write.label)
    context.emit(labelled, after_solving="postsim" in statement.qualifiers)


def _terminal(context: Context) -> str:
    return context.model.files.setdefault(_TERMINAL.name, _TERMINAL).name


def _set_write(
    context: Context, statement: Statement, name: str, file: str, header: str
) -> st.Write:
    label = f"Set {name} {context.set_labels[name]}"
    return st.Write(
        name=name,
        label=label,
        place=statement.place,
        indices=(),
        file=file,
        header=header,
        form="set",
    )


def _array_write(
    context: Context,
    statement: Statement,
    quantifiers: Syntax,
    reference: Syntax,
    file: str,
    header: str,
) -> st.Write:
    declared, fields = _cells(context, statement, quantifiers, reference)
    if isinstance(declared, st.Variable) and not (
        context.in_postsim or "postsim" in statement.qualifiers
    ):
        raise CgeError(
            f"{declared.name} is a variable, so it can be written only in PostSim.", statement.place
        )
    if "by_elements" in statement.qualifiers:
        if not getattr(declared, "maps_to", ""):
            raise CgeError(f"{declared.name} is not a mapping.", statement.at(reference))
        fields["form"] = "elements"
    return st.Write(**fields, label=declared.label, file=file, header=header)


def display_statement(context: Context, statement: Statement) -> None:
    statement.allow("postsim")
    quantifiers, reference = statement.parse("display").children
    file = _terminal(context)
    write = _array_write(context, statement, quantifiers, reference, file, "")
    context.emit(write, after_solving="postsim" in statement.qualifiers)


def transfer_statement(context: Context, statement: Statement) -> None:
    statement.allow("ifheaderexists")
    parts: list[Any] = statement.parse("transfer").children
    what, source, destination = parts
    which: Any = (
        what.lower() if what.type == "NAME" else "optional" if statement.qualifiers else "one"
    )
    if what.type == "NAME" and which not in ("unread", "unwritten"):
        raise CgeError(
            'a header in quotes, "unread" or "unwritten" is expected.', statement.at(what)
        )
    context.emit(
        st.Transfer(
            name=unquoted(what),
            place=statement.place,
            source=_file(context, statement, source, new=False).name,
            destination=_file(context, statement, destination, new=True).name,
            which=which,
        )
    )
