"""Finds in a workbook's XML what the values of its cells do not show.

The library that reads the values gives an empty cell for an error, or for a formula that was
never calculated, and says nothing of percentages or of what is hidden or merged. Most sheets
have none of these, and a quick search of their bytes spares them the parsing.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

# A row and a column, counted from 0.
Spot = tuple[int, int]

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
# A percent sign that is quoted or escaped is only a suffix, and scales nothing.
_PERCENT_FORMAT = re.compile(r'(?:"[^"]*"|[\\_*].|[^"\\_*%])*%')
_TRUE = ("1", "true")
# Formulas, errors, hidden rows and columns, merged cells, and a column beyond Z.
_SIGNS = rb"""<f\b :f\b t="e" t='e' hidden=["'][1t] mergeCell r="[A-Z][A-Z] r='[A-Z][A-Z]""".split()


@dataclass
class SheetMarks:
    """`far_corner` has the last row and the last column with a value, if the sheet was parsed."""

    errors: dict[Spot, str] = field(default_factory=dict)
    uncalculated: list[Spot] = field(default_factory=list)
    percentages: list[Spot] = field(default_factory=list)
    merged: list[tuple[Spot, Spot]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    far_corner: Spot = (0, 0)


class WorkbookXml:
    def __init__(self, content: bytes) -> None:
        self._archive = ZipFile(io.BytesIO(content))
        self._parts = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}
        book = fromstring(self._read("xl/workbook.xml"))
        links = fromstring(self._read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        self._sheets = {
            sheet.attrib["name"]: targets[link]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id") and link in targets
        }
        # A program that cannot calculate asks Excel to do so, and may store 0 for the time being.
        self._awaits_excel = any(
            settings.get("fullCalcOnLoad") in _TRUE for settings in book.iterfind("{*}calcPr")
        )
        has_styles = "xl/styles.xml" in self._parts
        self._percent_styles = _percent_styles(self._read("xl/styles.xml")) if has_styles else set()

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._parts[posixpath.normpath(part).lstrip("/").lower()])

    def marks(self, sheet: str) -> SheetMarks:
        xml, marks = self._read(self._sheets[sheet]), SheetMarks()
        signs = [*_SIGNS, *(f"s=[\"']{style}[\"']".encode() for style in self._percent_styles)]
        if "0" in self._percent_styles or any(re.search(sign, xml) for sign in signs):
            for spot, cell in _cells(xml, marks):
                self._examine(cell, spot, marks)
        return marks

    def _examine(self, cell: Element, spot: Spot, marks: SheetMarks) -> None:
        parts = {_tag(part): part.text or "" for part in cell}
        kind, value = cell.get("t", "n"), parts.get("v")
        marks.far_corner = spot[0], max(spot[1], marks.far_corner[1])
        # A formula may rightly give an empty text.
        is_unknown = not value and "is" not in parts and (kind != "str" or self._awaits_excel)
        if "f" in parts and (is_unknown or (self._awaits_excel and value == "0" and kind == "n")):
            marks.uncalculated.append(spot)
        elif kind == "e":
            marks.errors[spot] = value or "#VALUE!"
        elif kind == "n" and cell.get("s", "0") in self._percent_styles and float(value or 0):
            marks.percentages.append(spot)


def _percent_styles(xml: bytes) -> set[str]:
    styles = fromstring(xml)
    formats = dict.fromkeys(_BUILT_IN_PERCENT_FORMATS, "0%") | {
        form.get("numFmtId", ""): form.get("formatCode", "")
        for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        str(number)
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if _PERCENT_FORMAT.match(formats.get(style.get("numFmtId", ""), ""))
    }


def _cells(xml: bytes, marks: SheetMarks) -> Iterator[tuple[Spot, Element]]:
    """The cells that are not empty. What is hidden or merged is put in `marks` on the way."""
    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        tag = _tag(element)
        if tag == "row":
            # A row or a cell that does not give its place follows the one before.
            row, column = int(element.get("r", row + 2)) - 1, -1
            if element.get("hidden") in _TRUE:
                marks.hidden_rows.append(row)
            for cell in element:
                row, column = _spot(name) if (name := cell.get("r")) else (row, column + 1)
                if len(cell):
                    yield (row, column), cell
            element.clear()
        elif tag == "col" and element.get("hidden") in _TRUE:
            marks.hidden_columns += range(
                int(element.attrib["min"]) - 1, int(element.attrib["max"])
            )
        elif tag == "mergeCell":
            corners = element.attrib["ref"].split(":")
            marks.merged.append((_spot(corners[0]), _spot(corners[-1])))


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _spot(name: str) -> Spot:
    letters, column = name.rstrip("0123456789"), 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(name[len(letters) :]) - 1, column - 1


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def spot_name(spot: Spot) -> str:
    return f"{column_letters(spot[1])}{spot[0] + 1}"
