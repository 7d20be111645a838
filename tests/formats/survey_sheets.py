"""A small structure, and ways to write its survey sheets in every format."""

import datetime as dt
import io

import openpyxl
import xlwt
from odf import opendocument, table, text

from beachmark.formats.findings_file import read_findings
from beachmark.formats.structure_file import read_structure
from beachmark.formats.tables.options import TableOptions

_MODEL = """model = "initiation"
initiation_shape = 2
initiation_scale_years = { dist = "uniform", low = 20, high = 40 }
initial_size_mm = 10
growth_rate_per_year = 0.6
log_hazard = -7.5
hazard_growth_per_year = 0.9
"""
TOML = f"""format = 1
name = "Hull"
commissioned = 2000-01-01
design_life_years = 30

[target]
reliability = 0.8

[methods.visual]
pod = {{ curve = "exponential", threshold_mm = 10, rate_per_mm = 0.01 }}

[methods.mpi]
pod = {{ curve = "step", threshold_mm = 2 }}

[groups.A]
members = 4
method = "visual"
{_MODEL}
[groups.B]
members = ["007", "1.1", "1.10", "=Süd", "Mean deck"]
method = "mpi"
{_MODEL}"""
HULL = read_structure(TOML.encode(), source="hull.toml")
TODAY = dt.date(2026, 1, 1)

HEADER = ["member", "date", "method", "result", "size_mm", "action", "note"]
ROWS = [
    ["A-1", dt.date(2021, 3, 25), "visual", "crack", 12.7, "repaired", "Schweißnaht"],
    ["A-2", dt.date(2021, 3, 25), "visual", "no_crack", None, None, None],
    ["A-3", dt.date(2022, 4, 5), "mpi", "crack", 76.2, None, None],
]


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_findings(data, source="survey", structure=HULL, options=TableOptions(**options), today=TODAY)


def values(data, *keys, **options):
    """The values of these keys, or of all in `HEADER`, in each finding of a valid file."""
    rows = [[getattr(finding, key) for key in keys or HEADER] for finding in read(data, **options).valid_rows()]
    return [row[0] for row in rows] if len(keys) == 1 else rows


def problems(data, **options):
    by_row = {}
    for problem in read(data, **options).problems:
        by_row[problem.row] = f"{by_row.get(problem.row, '')}{problem.message}\n"
    return by_row


def asked(data, **options):
    return {each.option: [choice.value for choice in each.choices] for each in read(data, **options).questions}


def saved(workbook):
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


# In all three writers "#DIV/0!" becomes an error cell, and a merge is (first row, last row, column), from 0.
def xlsx(sheets, *, merges=(), hidden=()):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for top, bottom, column in merges:
            sheet.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=column + 1, end_column=column + 1)
    return saved(workbook)


def xls(sheets, *, merges=()):
    workbook = xlwt.Workbook()
    date_style = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name, cell_overwrite_ok=True)
        for index, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(index).set_cell_error(column, cell)
                elif cell is not None:
                    sheet.write(index, column, cell, *[date_style] * isinstance(cell, dt.date))
        for top, bottom, column in merges:
            sheet.merge(top, bottom, column, column)
    return saved(workbook)


def ods(sheets, *, merges=(), repeat=1):
    document = opendocument.OpenDocumentSpreadsheet()
    spans = {(top, column): bottom - top + 1 for top, bottom, column in merges}
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        document.spreadsheet.addElement(sheet)
        for index, row in enumerate(rows):
            line = table.TableRow(numberrowsrepeated=repeat)
            sheet.addElement(line)
            for column, cell in enumerate(row):
                element = table.TableCell(
                    numberrowsspanned=spans.get((index, column), 1), numbercolumnsrepeated=repeat, **_ods_value(cell)
                )
                if cell is not None:
                    element.addElement(text.P(text=str(cell)))
                line.addElement(element)
        # As LibreOffice pads a formatted sheet.
        padding = table.TableRow(numberrowsrepeated=1_000_000)
        padding.addElement(table.TableCell(numbercolumnsrepeated=16_384))
        sheet.addElement(padding)
    return saved(document)


def _ods_value(cell):
    if cell == "#DIV/0!":
        return {"formula": "of:=1/0", "valuetype": "string", "stringvalue": ""}
    if isinstance(cell, dt.date):
        return {"valuetype": "date", "datevalue": cell.isoformat()}
    if isinstance(cell, int | float):
        return {"valuetype": "float", "value": cell}
    return {} if cell is None else {"valuetype": "string"}
