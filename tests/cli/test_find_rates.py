"""The finds that were expected against those made, in the command's report."""

from beachmark.cli.assess_report import print_report
from beachmark.engine.assessment.assess import assess
from tests.engine.assessment.test_find_rates import plates, survey


def test_the_report_compares_each_survey(capsys):
    print_report(assess(plates(log_hazard=-30), survey(6, 2)))
    text = " ".join(capsys.readouterr().out.split())
    assert "Survey of 2005-12-31 400 15.7 10 to 22 2 TOO FEW" in text
    assert "In all, 2 found in 400 looks" in text
