import csv
import datetime as dt
import io
import random

import icalendar
import pytest

from beachmark.engine.inputs.findings import Finding
from beachmark.formats.exports import CalendarEvent, write_calendar, write_csv
from beachmark.formats.findings_file import write_findings
from tests.formats.survey_sheets import HULL, read


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_starts_a_formula_whichever_delimiter_a_spreadsheet_expects(delimiter):
    texts = ["=1+1", "+1", "-1+A1", "@SUM(A1)", "\t=1", " =1", "a;=1", 'a;"=1', "a\t=1", "a\n=1", "a\r\n+1", "a\r@1"]
    data = write_csv(["=head", "x"], [[text, text] for text in texts]).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(data, newline=""), delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_values_are_written_plainly():
    data = write_csv("abcdef", [[-1.5, 12.0, -3, None, dt.date(2021, 3, 4), "it's"]])
    assert data == b"\xef\xbb\xbfa,b,c,d,e,f\r\n-1.5,12,-3,,2021-03-04,it's\r\n"


def test_exported_findings_are_read_back_the_same():
    rng = random.Random(2)
    pieces = ["=", "'", "-", ";", ",", '"', "\n", "\t", "@", "ü", "n/a", "ditto", "Total", "#N/A", "1,5", " "]

    def text():
        return "".join(rng.choices(pieces, k=rng.randint(0, 5))).strip()

    for _ in range(60):
        findings = []
        for index, member in enumerate(rng.sample([*HULL.member_groups(), "*"], rng.randint(1, 6))):
            result = rng.choice(["no_crack", "crack", "failed", "false_call"])
            findings.append(
                Finding(
                    member=member,
                    group="A" if member == "*" else None,
                    **rng.choice([{"date": dt.date(2021, 3, 4)}, {"age_years": rng.choice([0, 1.125, rng.random()])}]),
                    method=rng.choice(["visual", "mpi"]),
                    result=result,
                    size_mm=None if result == "no_crack" else rng.choice([None, 1.125, 1250, 1e-5, rng.random()]),
                    action=rng.choice(["none", "repaired", "replaced"]),
                    inspector=text(),
                    note=text(),
                    row=index + 2,
                )
            )
        assert read(write_findings(findings)).valid_rows() == findings


def test_a_calendar_has_all_day_events_whose_text_stays_text():
    summary = "Süd; deck, 2\nEND:VEVENT\nBEGIN:VEVENT " + "long " * 30
    event = CalendarEvent("hull-1", dt.date(2027, 12, 31), summary, "by\x07mpi")
    data = write_calendar([event], name="Fleet\rX-INJECTED:1", now=dt.datetime(2026, 1, 1, tzinfo=dt.UTC))
    calendar = icalendar.Calendar.from_ical(data)
    (parsed,) = calendar.walk("VEVENT")
    assert (parsed["uid"], parsed["summary"], parsed["description"]) == ("hull-1", summary, "by mpi")
    assert b"DTSTART;VALUE=DATE:20271231\r\nDTEND;VALUE=DATE:20280101\r\nDTSTAMP:20260101T000000Z" in data
    assert "X-INJECTED" not in calendar
    assert max(map(len, data.split(b"\r\n"))) <= 75
