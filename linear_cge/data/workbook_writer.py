"""Writes Excel workbooks in which numbers keep every digit, and text stays text.

A workbook is a zip file of XML parts. The few that plain tables need are written here, because
the libraries for the job round a double to 16 digits and take many times as long.
"""

import io
import itertools
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

from ..base.errors import CgeError
from .sheet_marks import column_letters

# Excel's limits for a sheet, and for the characters in its name and in a cell.
MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767
_WIDEST_COLUMN = 80
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"

# Cells refer to styles by position. One for each number format follows these.
_PLAIN, _TITLE, _HEADING = range(3)
_FIXED_STYLES = (
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>',
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>',
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1" '
    'applyAlignment="1"><alignment wrapText="1"/></xf>',
)
# Lower numbers are Excel's own formats.
_FIRST_FORMAT = 164

Cells = Sequence[str | float | None]


@dataclass(frozen=True)
class Look:
    """Each column's width and number format. Rows down to the headings, from 0, are bold."""

    widths: Sequence[int] = ()
    formats: Sequence[str] = ()
    heading_row: int = -1


def write_workbook(
    path: Path, sheets: Iterable[tuple[str, Iterable[Cells]]], looks: Sequence[Look] = ()
) -> None:
    """A sheet's name is changed as far as Excel demands. NaN and None leave a cell empty."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as archive:
        for name, xml in _parts(sheets, looks):
            archive.writestr(name, f'<?xml version="1.0" encoding="UTF-8"?>\n{xml}')
    path.write_bytes(content.getbuffer())


def _parts(
    sheets: Iterable[tuple[str, Iterable[Cells]]], looks: Sequence[Look]
) -> Iterator[tuple[str, str]]:
    """The name and the XML of each part."""
    formats = sorted({form for look in looks for form in look.formats} - {"General"})
    names: list[str] = []
    texts: dict[str, int] = {}
    kinds = {}
    for number, (name, rows) in enumerate(sheets, 1):
        names.append(_sheet_name(name, names))
        kinds[part := f"worksheets/sheet{number}.xml"] = "worksheet"
        look = looks[number - 1] if looks else Look()
        yield f"xl/{part}", _sheet(_rows_that_fit(name, rows), look, formats, texts)
    kinds |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    yield "xl/styles.xml", _styles(formats)
    yield "xl/sharedStrings.xml", f"<sst {_MAIN}>{''.join(map(_shared_text, texts))}</sst>"
    yield "xl/workbook.xml", _list_of_sheets(names)
    yield "xl/_rels/workbook.xml.rels", _relations(kinds)
    yield "_rels/.rels", _relations({"xl/workbook.xml": "officeDocument"})
    yield "[Content_Types].xml", _content_types({"workbook.xml": "sheet.main"} | kinds)


def _sheet_name(wanted: str, taken: Sequence[str]) -> str:
    stem = _NOT_XML.sub("_", re.sub(r"[][:*?/\\'\t\r\n]", "_", wanted)) or "_"
    name, number = stem[:_LONGEST_NAME], 1
    while name.lower() in map(str.lower, taken):
        number += 1
        name = f"{stem[: _LONGEST_NAME - len(str(number)) - 1]} {number}"
    return name


def _rows_that_fit(name: str, lazy_rows: Iterable[Cells]) -> list[Cells]:
    rows = list(itertools.islice(lazy_rows, MOST_ROWS + 1))
    if len(rows) > MOST_ROWS or max(map(len, rows), default=0) > MOST_COLUMNS:
        raise CgeError(
            f"{name} does not fit on an Excel sheet, which has {MOST_ROWS:,} rows and "
            f"{MOST_COLUMNS:,} columns. Write CSV instead."
        )
    return rows


def _sheet(rows: list[Cells], look: Look, formats: list[str], texts: dict[str, int]) -> str:
    """Each text is stored once for the whole workbook. `texts` numbers them, and is added to."""
    letters = [column_letters(at) for at in range(max([1, *map(len, rows)]))]
    number_styles = {
        letter: len(_FIXED_STYLES) + formats.index(form)
        for letter, form in zip(letters, look.formats, strict=False)
        if form in formats
    }
    lines = []
    for line, row in enumerate(rows, 1):
        below_heading = line - 1 - look.heading_row
        row_style = _PLAIN if below_heading > 0 else _TITLE if below_heading else _HEADING
        cells, at = [], str(line)
        for letter, value in zip(letters, row, strict=False):
            style, kind = row_style, ""
            if value is None or value != value:
                continue
            if isinstance(value, str) or math.isinf(value):
                kind, value = ' t="s"', texts.setdefault(str(value), len(texts))
            elif not isinstance(value, int) or isinstance(value, bool):
                style, value = style or number_styles.get(letter, _PLAIN), float(value)
            styled = f' s="{style}"' if style else ""
            cells.append(f'<c r="{letter}{at}"{styled}{kind}><v>{value!r}</v></c>')
        lines.append(f'<row r="{at}">{"".join(cells)}</row>')
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{min(width, _WIDEST_COLUMN)}" customWidth="1"/>'
        for n, width in enumerate(look.widths, 1)
    )
    head = f'<dimension ref="A1:{letters[-1]}{len(rows) or 1}"/>'
    head += f"<cols>{columns}</cols>" if columns else ""
    return f"<worksheet {_MAIN}>{head}<sheetData>{''.join(lines)}</sheetData></worksheet>"


def _shared_text(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise CgeError(f"an Excel cell holds {_LONGEST_TEXT:,} characters. Write CSV instead.")
    # Excel reads _x0041_ as the letter A, unless its first character is itself so written.
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _NOT_XML.sub("\ufffd", text))
    xml = escape(text, quote=False).replace("\r", "&#13;")
    return f'<si><t xml:space="preserve">{xml}</t></si>'


def _styles(formats: Sequence[str]) -> str:
    """Excel demands the two fills, the border and the style Normal, though no cell uses them."""
    numbered = dict(enumerate(formats, _FIRST_FORMAT))
    codes = [f'<numFmt numFmtId="{n}" formatCode="{escape(f)}"/>' for n, f in numbered.items()]
    styles = [
        f'<xf numFmtId="{n}" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'
        for n in numbered
    ]
    fills = [f'<fill><patternFill patternType="{name}"/></fill>' for name in ("none", "gray125")]
    fonts = [f'<font>{bold}<sz val="11"/><name val="Calibri"/></font>' for bold in ("", "<b/>")]
    lists = {
        "numFmts": codes,
        "fonts": fonts,
        "fills": fills,
        "borders": ["<border><left/><right/><top/><bottom/><diagonal/></border>"],
        "cellStyleXfs": ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'],
        "cellXfs": [*_FIXED_STYLES, *styles],
        "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
    }
    xml = [f'<{tag} count="{len(own)}">{"".join(own)}</{tag}>' for tag, own in lists.items() if own]
    return f"<styleSheet {_MAIN}>{''.join(xml)}</styleSheet>"


def _list_of_sheets(names: Sequence[str]) -> str:
    sheets = "".join(
        f'<sheet name="{escape(name)}" sheetId="{n}" r:id="rId{n}"/>'
        for n, name in enumerate(names, 1)
    )
    return f'<workbook {_MAIN} xmlns:r="{_RELATION}"><sheets>{sheets}</sheets></workbook>'


def _relations(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATION}/{kind}" Target="{part}"/>'
        for n, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _content_types(kinds: dict[str, str]) -> str:
    parts = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_CONTENT}.{kind}+xml"/>'
        for part, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{parts}</Types>'
    )
