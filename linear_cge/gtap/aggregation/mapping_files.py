"""Reads a mapping from a table or from GTAPAgg's .agg file, and writes one to edit."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...base.decoding import encoding_doubts
from ...base.errors import CgeError, Place, suggestion
from ...base.files import read_bytes, read_text
from ...base.labels import Labels
from ...data.csv_file import read_csv, write_csv
from ...data.numerals import BadNumeral, is_numeral, read_numbers
from ...data.quoting import quoted, unquoted
from ...data.table import Row, Table
from ...data.table_layout import split_notes
from ...data.workbook import read_workbook
from ...data.workbook_writer import write_workbook
from ..schema import MOBILITIES

# It stands for commodities and activities together.
SECTOR = "sector"

_SET_WORDS = {
    "REG": "reg region regions",
    SECTOR: "sector sectors",
    "COMM": "comm commodity commodities",
    "ACTS": "acts activity activities",
    "ENDW": "endw endowment endowments factor factors",
}
_SETS = {word: name for name, words in _SET_WORDS.items() for word in words.split()}
_COLUMNS = ("set", "old", "new", "mobility", "etrae")
_SYNONYMS = {"from": "old", "to": "new"}


@dataclass(frozen=True)
class Link:
    """One old element and its new one. An endowment's may say how the new one moves."""

    old: str
    new: str
    place: Place
    mobility: str = ""
    etrae: float | None = None
    sheet: str = ""

    def error(self, cause: str) -> CgeError:
        where = f'sheet "{self.sheet}": ' if self.sheet else ""
        return CgeError(where + cause, self.place)


@dataclass
class MappingFile:
    """The links of each set, and the order of the new elements where the file lists them."""

    links: dict[str, list[Link]] = field(default_factory=dict)
    order: dict[str, list[str]] = field(default_factory=dict)


def read_mapping(path: Path, warnings: list[str]) -> MappingFile:
    if path.suffix.lower() == ".agg":
        warnings += (f"{Place(path)}: {doubt}" for doubt in encoding_doubts(read_bytes(path)))
        return _read_agg(path)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise CgeError("a mapping is a .csv, .xlsx or .agg file.", Place(path))
    mapping = MappingFile()
    tables = read_workbook(path) if path.suffix.lower() == ".xlsx" else [read_csv(path)]
    for table in tables:
        if not table.rows and not table.fault:
            continue
        words = {cell.lower() for _, cells in table.rows for cell in [table.name, *cells]}
        if len(tables) > 1 and not words & {*_COLUMNS, *_SYNONYMS, *_SETS}:
            warnings.append(table.warning("it has no columns old and new, so it is passed over."))
            continue
        table.check(warnings)
        for name, link in _table_links(table, warnings):
            mapping.links.setdefault(name, []).append(link)
    if not mapping.links:
        raise CgeError("this mapping has no rows.", Place(path))
    return mapping


def _table_links(table: Table, warnings: list[str]) -> Iterator[tuple[str, Link]]:
    for heading, below in table.possible_headings():
        names = [_SYNONYMS.get(name.lower(), name.lower()) for name in heading[1]]
        if {"old", "new"} <= set(names) and ("set" in names or table.name.lower() in _SETS):
            if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                raise table.error(f'"{twice[0]}" heads two columns.', heading)
            rows, notes = split_notes(below, None)
            warnings += map(table.warning, notes)
            yield from (_link(table, names, row) for row in rows)
            return
    raise table.error("the first row must name the columns set, old and new.", table.rows[0])


def _link(table: Table, names: list[str], row: Row) -> tuple[str, Link]:
    cells = {"set": table.name} | table.named_cells(row, names)
    word, old, new, mobility, etrae = (unquoted(cells.get(name, "")) for name in _COLUMNS)
    if word.lower() not in _SETS:
        hint = suggestion(word, _SETS) or " Use region, sector, commodity, activity or endowment."
        raise table.error(f'"{word}" is not a set that can be mapped.{hint}', row)
    if not old or not new:
        raise table.error(f"the {'new' if old else 'old'} element is missing.", row)
    link = Link(old, new, table.place(row), sheet=table.sheet)
    if (mobility or etrae) and _SETS[word.lower()] != "ENDW":
        raise link.error("only an endowment has a mobility or an ETRAE.")
    return _SETS[word.lower()], _with_mobility(link, mobility, etrae)


def _with_mobility(link: Link, mobility: str, etrae: str) -> Link:
    if mobility and mobility.lower() not in MOBILITIES:
        raise link.error(f'"{mobility}" is not mobile, sluggish or fixed.')
    if not etrae.strip("-"):
        return replace(link, mobility=mobility.lower())
    with suppress(BadNumeral):
        # No elasticity runs to thousands, so either mark is a decimal mark.
        (number,) = read_numbers([etrae], mark="," if "," in etrae else ".").tolist()
        if -1e30 < number <= 0:
            return replace(link, mobility=mobility.lower(), etrae=number)
    raise link.error(f'ETRAE must be a number, zero or below, and not "{etrae}".')


def _read_agg(path: Path) -> MappingFile:
    """Six sections, each between two lines of "=": new, then old, sectors, regions and factors."""
    sections: list[list[Place]] = []
    is_open = False
    for number, line in enumerate(read_text(path).split("\n"), 1):
        place, text = Place(path, number, text=line), line.strip()
        if text.startswith("="):
            is_open = not is_open
            if is_open:
                sections.append([])
        elif text and not text.startswith("!"):
            if not is_open:
                raise CgeError('this line is outside the sections, which "=" lines mark.', place)
            sections[-1].append(place)
    if len(sections) != 6 or is_open:
        marks = 2 * len(sections) - is_open
        raise CgeError(f'an .agg file has 12 lines that start with "=", not {marks}.', Place(path))
    mapping = MappingFile()
    for name, new, old in zip((SECTOR, "REG", "ENDW"), sections[::2], sections[1::2], strict=True):
        declared = _agg_elements(new, name == "ENDW")
        links = [_agg_link(place, declared) for place in old]
        used = {link.new.lower() for link in links}
        if idle := [element for key, element in declared.items() if key not in used]:
            raise idle[0].error(f'no old element is mapped to "{idle[0].new}".')
        if links:
            mapping.links[name] = links
            mapping.order[name] = [element.new for element in declared.values()]
    return mapping


def _agg_elements(lines: list[Place], are_factors: bool) -> dict[str, Link]:
    declared: dict[str, Link] = {}
    for place in lines:
        name, *rest = (part.strip() for part in f"{place.text}&&".split("&"))
        element = Link("", name, place)
        if len(name.split()) != 1:
            raise element.error('a new element is one word, and "&" comes before its description.')
        if earlier := declared.get(name.lower()):
            raise element.error(f'"{name}" is also on line {earlier.place.line}.')
        if are_factors and is_numeral(rest[0]):
            raise element.error(
                f'the mobility comes before the ETRAE, as in "{name} & sluggish & {rest[0]}".'
            )
        declared[name.lower()] = _with_mobility(element, *rest[:2]) if are_factors else element
    return declared


def _agg_link(place: Place, declared: Mapping[str, Link]) -> Link:
    left, _, right = (part.strip() for part in place.text.rpartition("&"))
    if not left or not right:
        raise CgeError('this line needs an old element, then "&", then its new one.', place)
    if right.lower() not in declared:
        hint = suggestion(right, (element.new for element in declared.values()), "new elements")
        raise CgeError(f'"{right}" is not in the section above.{hint}', place)
    return replace(declared[right.lower()], old=re.split(r"[\s,&]", left)[0], place=place)


def write_template(path: Path, sets: Mapping[str, Labels]) -> None:
    """A mapping of each element to itself."""
    is_csv = path.suffix.lower() == ".csv"
    sectors = {"commodity": "COMM", "activity": "ACTS"}
    if sets["COMM"].elements == sets["ACTS"].elements:
        sectors = {SECTOR: "COMM"}
    rows = [_COLUMNS]
    for word, name in {"region": "REG", **sectors, "endowment": "ENDW"}.items():
        cells = [quoted(label, for_csv=is_csv) for label in sets[name]]
        rows += [(word, cell, cell, "", "") for cell in cells]
    if is_csv:
        write_csv(path, rows)
    else:
        write_workbook(path, [("mapping", (list(filter(None, row)) for row in rows))])
