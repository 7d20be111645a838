"""The options that a refusal names are the ones that the command takes."""

import re
import shlex

import typer
from typer.testing import CliRunner

from beachmark.cli.table_options import accepted_rows, with_table_options
from beachmark.formats.tables.options import TableOptions
from tests.formats.survey_sheets import read

app = typer.Typer()


@app.command()
@with_table_options
def show(text: str, table: TableOptions):
    (finding,) = accepted_rows(read(text, **table.model_dump()))
    print(finding.date, finding.size_mm)


def test_the_first_answer_to_each_question_makes_the_command_pass():
    arguments = ['member,date,result,Crack length,Crack depth\nA-1,03/04/2021,crack,"1,250-1,350",3\n']
    for _ in range(5):
        result = CliRunner().invoke(app, arguments)
        for answer in re.findall(r'Answer with (--\S+ (?:"[^"]*"|\S+))', str(result.exception)):
            arguments += shlex.split(answer)
    assert arguments[1::2] == ["--column", "--date-order", "--decimal-mark", "--ranges"]
    assert result.stdout == "2021-04-03 1300.0\n"
    assert "Note: survey: The column 'Crack length' states no unit" in result.stderr


def test_a_mapping_needs_a_known_key_and_a_header():
    assert "takes KEY=HEADER" in str(CliRunner().invoke(app, ["a", "--column", "size"]).exception)
    assert "Did you mean 'size_mm'" in str(CliRunner().invoke(app, ["a", "--column", "size=x"]).exception)
