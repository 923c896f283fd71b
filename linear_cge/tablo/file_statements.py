"""Translates File, Read, Write, Display and Transfer statements."""

import re
from dataclasses import replace
from typing import Any

from lark import Token

from ..model import statements as st
from ..model.scope import free_indices
from ..model.symbols import Index
from .context import Context
from .declarations import check_bounds
from .expressions import Scope
from .scanner import Syntax, name_and_arguments, unquoted

_TERMINAL = st.LogicalFile(name="terminal", new=True, text=True)
_WRITE_UPDATED = re.compile(
    r'updated\s+value\s+to\s+file\s+(\w+)\s+header\s*"([^"]{1,4})"(?:\s*longname\s*"([^"]*)")?',
    re.I,
)
_QUALIFIERS = (
    "old new for_updates text header row_order col_order spreadsheet sse separator".split()
)


def file_statement(context: Context) -> None:
    statement = context.statement
    statement.allow(*_QUALIFIERS)
    name, path = statement.parse("file")
    if name.lower() in context.model.files:
        raise context.fault(f"file {name} is already declared.", name)
    context.model.files[name.lower()] = st.LogicalFile(
        name=str(name),
        place=statement.place,
        new="new" in statement.qualifiers,
        text=bool(statement.qualifiers.keys() - {"old", "new", "header", "for_updates"}),
        default_path=unquoted(path),
    )


def source_of(context: Context, source: Syntax, *, new: bool = False) -> dict[str, Any]:
    """The logical file and the header of a "from file" or, if `new`, a "to file" clause."""
    if not source.children:
        if not new:
            raise context.fault("reading from the terminal is not supported.")
        return {"file": _terminal(context), "header": ""}
    token, quoted = source.children
    if token.type == "STRING":
        place, path = context.statement.at(token), unquoted(token)
        named = st.LogicalFile(name=str(token), place=place, new=new, default_path=path)
        context.model.files.setdefault(token.lower(), named)
    file, header = _file(context, token, new=new), unquoted(quoted)
    if not file.text and not header:
        raise context.fault(f"{file.name} is a Header Array file, so a header is needed.", token)
    if new and len(header) > 4:
        raise context.fault("a header has at most four characters.", quoted)
    return {"file": file.name, "header": "" if file.text and not new else header}


def _file(context: Context, token: Token, *, new: bool) -> st.LogicalFile:
    file = context.look_up(context.model.files, token, "a file")
    if new and not file.new:
        raise context.fault(f"{file.name} is not declared (new), so it cannot be written.", token)
    if file.new and not new:
        raise context.fault(f"{file.name} is declared (new), so it cannot be read.", token)
    return file


def _terminal(context: Context) -> str:
    return context.model.files.setdefault(_TERMINAL.name, _TERMINAL).name


def _cells(
    context: Context, quantifiers: Syntax, reference: Syntax
) -> tuple[st.Declared, dict[str, Any]]:
    """The array that a Read or Write names, and the fields that say which of its cells."""
    statement = context.statement
    scope, condition = Scope(context).quantified(quantifiers.children)
    name, arguments = name_and_arguments(reference)
    declared = context.array_named(name)
    if condition is not None:
        raise context.fault(f"a {statement.keyword.title()} cannot have a condition.", quantifiers)
    fields = {"name": declared.name, "label": declared.label, "place": statement.place}
    if not arguments:
        indices = tuple(Index(f"i{at}", over) for at, over in enumerate(declared.sets))
        return declared, {**fields, "indices": indices}
    subscripts = scope.subscripts(declared, name, arguments)
    # The data run in the order of the arguments, not of the quantifiers.
    indices = tuple(dict.fromkeys(i for s in subscripts for i in s.atoms(Index)))
    return declared, {**fields, "indices": indices, "subscripts": subscripts}


def read_statement(context: Context) -> None:
    statement = context.statement
    statement.allow("by_elements", "ifheaderexists")
    quantifiers, reference, source = statement.parse("read")
    declared, cells = _cells(context, quantifiers, reference)
    by_elements = "by_elements" in statement.qualifiers
    if isinstance(declared, st.Variable) or (by_elements and not declared.maps_to):
        wanted = "mapping" if by_elements else "coefficient"
        raise context.fault(f"{declared.name} is not a {wanted}.", reference)
    optional = "ifheaderexists" in statement.qualifiers
    source = source_of(context, source)
    read = st.Read(**cells, **source, optional=optional, by_elements=by_elements)
    context.emit(read)
    check_bounds(context, read)


def write_updated_value(context: Context, formula: st.Formula) -> None:
    """Has a formula's cells written to an updated file, as if they had been read from it."""
    found = _WRITE_UPDATED.fullmatch(context.statement.qualifiers["write"])
    if not found or found[1].lower() not in context.model.files:
        cause = 'write this as: write updated value to file F header "H", with F declared.'
        raise context.fault(cause)
    read = st.Read(
        name=formula.name,
        label=found[3] or "",
        place=formula.place,
        indices=free_indices(formula.target),
        subscripts=formula.subscripts,
        file=found[1],
        header=found[2].strip(),
        computed=True,
    )
    context.emit(read)


def write_statement(context: Context) -> None:
    statement = context.statement
    statement.allow("set", "allsets", "by_elements", "postsim")
    if "allsets" in statement.qualifiers:
        (to,) = statement.parse("write_sets")
        file = _file(context, to.children[0], new=True).name if to.children else _terminal(context)
        for number, name in enumerate(context.sets.values(), 1):
            context.emit(_set_write(context, name, file=file, header=f"S{number:03d}"))
        return
    quantifiers, reference, to, long_name = statement.parse("write")
    destination = source_of(context, to, new=True)
    if "set" in statement.qualifiers:
        write = _set_write(context, context.set_named(reference.children[0]), **destination)
    else:
        write = _array_write(context, quantifiers, reference, **destination)
    labelled = replace(write, label=unquoted(long_name) or write.label)
    context.emit(labelled, after_solving="postsim" in statement.qualifiers)


def _set_write(context: Context, name: str, **destination: Any) -> st.Write:
    label, place = f"Set {name} {context.set_labels[name]}", context.statement.place
    return st.Write(name=name, label=label, place=place, indices=(), form="set", **destination)


def _array_write(
    context: Context, quantifiers: Syntax, reference: Syntax, **destination: Any
) -> st.Write:
    qualifiers = context.statement.qualifiers
    declared, cells = _cells(context, quantifiers, reference)
    if isinstance(declared, st.Variable) and not (context.in_postsim or "postsim" in qualifiers):
        raise context.fault(f"{declared.name} is a variable, so it can be written only in PostSim.")
    by_elements = "by_elements" in qualifiers
    if by_elements and not declared.maps_to:
        raise context.fault(f"{declared.name} is not a mapping.", reference)
    return st.Write(**cells, **destination, form="elements" if by_elements else "values")


def display_statement(context: Context) -> None:
    statement = context.statement
    statement.allow("postsim")
    quantifiers, reference = statement.parse("display")
    write = _array_write(context, quantifiers, reference, file=_terminal(context))
    context.emit(write, after_solving="postsim" in statement.qualifiers)


def transfer_statement(context: Context) -> None:
    statement = context.statement
    statement.allow("ifheaderexists")
    what, source, destination = statement.parse("transfer")
    which: Any = "optional" if statement.qualifiers else "one"
    if what.type == "NAME":
        which = what.lower()
        if which not in ("unread", "unwritten"):
            raise context.fault('a header in quotes, "unread" or "unwritten" is expected.', what)
    transfer = st.Transfer(
        name=unquoted(what),
        place=statement.place,
        source=_file(context, source, new=False).name,
        destination=_file(context, destination, new=True).name,
        which=which,
    )
    context.emit(transfer)
