"""What python-calamine does not tell: error cells, formulas with no value, merges in ods, and number formats."""

import html
import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree

from beachmark.formats.tables import limits
from beachmark.formats.tables.cells import SPREADSHEET_ERROR, UNCALCULATED
from beachmark.formats.tables.units import unit_named

Place = tuple[int, int]
"""Row and column, from 0."""
Merge = tuple[Place, Place]

_XLSX_SUSPECT = re.compile(rb"""t=["']e["']|(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)(?!<(?:\w+:)?v>[^<])""")
_ODS_SUSPECT = re.compile(rb"""rows-spanned=["'](?!1["'])|:formula=|value-type=["'](error|percentage)""")
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # Built in, so a workbook does not list them.


@dataclass
class Marks:
    errors: dict[Place, str] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    units: frozenset[str] = frozenset()
    percents: dict[Place, float] = field(default_factory=dict)
    """The cells that are shown as percentages, with the factor between what is stored and what is shown."""


def _percent_factor(code: str) -> float | None:
    """A % in quotes is only text beside the number."""
    return 100 if "%" in re.sub(r'"[^"]*"|\\.', "", code) else 1 if "%" in code else None


def _units_shown(formats: Iterable[str]) -> frozenset[str]:
    """Such as inches in 0.00" in". One letter is a part of a date, unless it is in quotes."""
    words = (word for code in formats for word in re.findall(r'(?<=")\s?[^\W\d]+(?=\.?")|[^\W\d]{2,}|(?<=\\)"', code))
    return frozenset(filter(None, map(unit_named, words)))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _error(text: str | None) -> str:
    return text if text and SPREADSHEET_ERROR.fullmatch(text) else "#VALUE!"


def xlsx_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {name.casefold(): name for name in archive.namelist()}
    styles = archive.read(parts["xl/styles.xml"]) if "xl/styles.xml" in parts else b"<none/>"
    tree = ElementTree.fromstring(styles)
    codes = _PERCENT_FORMATS | {
        each.get("numFmtId", ""): each.get("formatCode", "") for each in tree.iterfind(".//{*}numFmt")
    }
    units = _units_shown(codes.values())
    factors = {
        str(index): factor
        for index, style in enumerate(tree.iterfind(".//{*}cellXfs/{*}xf"))
        if (factor := _percent_factor(codes.get(style.get("numFmtId", ""), "")))
    }
    marks = {}
    for sheet in map(_attributes, ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")):
        target = targets.get(sheet.get("id"), "")
        if part := parts.get((target[1:] if target.startswith("/") else f"xl/{target}").casefold()):
            xml = archive.read(part)
            limits.check_extent(cells=xml.count(b"</c>"))
            marks[sheet["name"]] = Marks(units=units)
            if factors or _XLSX_SUSPECT.search(xml):
                _mark_xlsx_cells(xml, factors, marks[sheet["name"]])
    return marks


def _mark_xlsx_cells(xml: bytes, percent_factors: Mapping[str, float], marks: Marks) -> None:
    """`percent_factors` is by the index of a cell's style."""
    errors, row = marks.errors, -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _local(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column = _column_index(cell.get("r", "")) if cell.get("r") else column + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                errors[row, column] = _error(value)
            elif not value and cell.get("t") not in ("str", "inlineStr") and cell.find("{*}f") is not None:
                errors[row, column] = UNCALCULATED
            elif value and (factor := percent_factors.get(cell.get("s", "0"))):
                marks.percents[row, column] = factor
        element.clear()


def _column_index(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    xml = archive.read("content.xml")
    styles = xml.partition(b"<office:body")[0] + (
        archive.read("styles.xml") if "styles.xml" in archive.namelist() else b""
    )
    texts = re.findall(r"<number:text>([^<]*)", styles.decode(errors="replace"))
    units = frozenset(filter(None, (unit_named(html.unescape(text)) for text in texts)))
    if not (units or _ODS_SUSPECT.search(xml)):
        return {}
    marks, current, row = {}, Marks(units=units), 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _local(element.tag) == "table-row":
            rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
            _mark_ods_rows(element, rows, current)
            row = rows.stop
            element.clear()
        elif _local(element.tag) == "table":
            marks[_attributes(element).get("name", "")] = current
            current, row = Marks(units=units), 0
    return marks


def _mark_ods_rows(element: ElementTree.Element, rows: range, marks: Marks) -> None:
    columns = range(0)
    for cell in element:
        about = _attributes(cell)
        columns = range(columns.stop, columns.stop + int(about.get("number-columns-repeated", 1)))
        if (span := int(about.get("number-rows-spanned", 1))) > 1:
            marks.merges += [((rows[0], column), (rows[0] + span - 1, column)) for column in columns]
        if about.get("value-type") == "percentage":
            limits.check_extent(cells=len(marks.percents) + len(rows) * len(columns))
            marks.percents.update({(row, column): 100 for row in rows for column in columns})
        text = "".join(cell.itertext())
        if about.get("value-type") == "error" or SPREADSHEET_ERROR.fullmatch(text):
            error = _error(text)
        elif "formula" in about and "value-type" not in about and not len(cell):
            error = UNCALCULATED
        else:
            continue
        limits.check_extent(cells=len(marks.errors) + len(rows) * len(columns))
        marks.errors.update({(row, column): error for row in rows for column in columns})


def xls_marks(data: bytes) -> dict[str, Marks]:
    import xlrd  # Slow to import, and needed for this format alone.

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)
    units = _units_shown(each.format_str or "" for each in book.format_map.values())
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    factors = [_percent_factor(codes.get(style.format_key, "")) for style in book.xf_list]
    marks = {}
    for sheet in book.sheets():
        errors = {
            (row, column): _error(xlrd.error_text_from_code.get(sheet.cell_value(row, column)))
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        percents = {
            (row, column): factor
            for row in range(sheet.nrows if any(factors) else 0)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_NUMBER and (factor := factors[sheet.cell_xf_index(row, column)])
        }
        marks[sheet.name] = Marks(errors, units=units, percents=percents)
    return marks
