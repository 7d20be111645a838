"""The finds that were expected against those made, on the Groups page."""

import plotly.graph_objects as go

from beachmark.web.assessments.figures.finds import by_survey
from tests.engine.assessment.test_find_rates import plates, rates_of, survey
from tests.support import records
from tests.web.reading import Page


def test_the_plot_marks_a_survey_that_does_not_fit():
    surveys = rates_of(plates(), [*survey(6, 0), *survey(12, 50)]).surveys
    figure = by_survey(surveys)
    go.Figure(figure)
    traces = {trace["name"]: trace for trace in figure["data"]}
    assert (traces["Found: too few"]["x"], traces["Found: too few"]["y"]) == (["2005-12-31"], [0])
    assert traces["Found"]["y"] == [50]
    assert traces["Expected"]["y"] == [each.expected for each in surveys]
    interval = traces["90 % interval"]
    assert (interval["base"][1], interval["base"][1] + interval["y"][1]) == (surveys[1].p05, surveys[1].p95)


def test_the_groups_page_compares_the_counts(site):
    structure_id = records.surveyed(site)
    records.assessed(site, structure_id)
    text = Page(site.client("engineer").get(f"/structures/{structure_id}/groups")).text
    assert "Does the model fit this group?" in text
    assert "looks, where the priors expected" in text
