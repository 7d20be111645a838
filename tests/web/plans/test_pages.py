"""Each planner from its form to its answer."""

import datetime as dt

import pytest

from beachmark.engine.errors import InputError
from beachmark.services.plans import plans
from beachmark.services.structures import structures
from beachmark.web.common import wording
from beachmark.web.plans.figures.costs import money
from beachmark.web.plans.form import PlanForm
from beachmark.web.plans.questions import TOPICS
from tests.support import records
from tests.support.plans import COSTS, UNCERTAIN, planned
from tests.web.reading import Page, submit

MARKUP = "<b>%{x}</b>"
QUICK = {
    "interval": {"interval_years": "2"},
    "detection": {"most_inspections": "1"},
    "life-cycle": {"inspections": "1", "step_years": "2", "reliability_index": "5"},
    "card": {"sizes_mm": "20, 400"},
    "experiment": {"inspections": "1", "step_years": "6", "experiments.0.cost": "5"}
    | {"experiments.0.specimens": "1 x 30", "experiments.1.specimens": "", "experiments.2.specimens": ""},
    "simulation": {"lives": "2"},
}


def young(site, **changes):
    """Five years in service today, whenever that is."""
    commissioned = site.ctx("engineer").today - dt.timedelta(days=1826)
    hull = records.hull(MARKUP, commissioned=commissioned, design_life_years=14, **changes)
    return structures.create_structure(site.ctx("engineer"), hull).id


def answer(site, client, structure_id, objective, changes):
    form = Page(client.get(f"/structures/{structure_id}/plans/new/{objective}")).forms[-1]
    waiting = submit(client, form, changes).headers["Location"]
    assert "Plan under way" in Page(client.get(waiting)).text
    site.run_jobs()
    return client.get(waiting, follow_redirects=True)


@pytest.mark.parametrize("objective", [each for each in TOPICS if each != "programme-simulation"])
def test_each_question_is_answered_from_its_form(site, objective):
    groups = {MARKUP: records.group(2, initiation_scale_years=12)}
    structure_id, client = young(site, costs=COSTS, groups=groups, **UNCERTAIN), site.client("engineer")
    records.assessed(site, structure_id)
    response = answer(site, client, structure_id, objective, QUICK.get(objective))
    page, ctx = Page(response), site.ctx("engineer")
    (stored,) = plans.list_plans(ctx, structure_id).items
    result = plans.get_result(ctx, stored.id)
    assert "<b>" not in response.text
    assert "<b>" not in str(page.figures)
    assert ("Approve as official" in page.text) == (objective != "experiment")
    if objective == "experiment":
        assert all(wording.probability(each.probability) in page.text for each in result.experiments[0].outcomes)
    else:
        assert wording.day(stored.first_date).replace("\xa0", " ") in page.text
    if objective in ("detection", "life-cycle"):
        assert f"Expected cost {money(result.expected_cost)}" in page.text
        assert stored.first_date >= ctx.today
    assert ("Constraint unreachable" in page.text) == (objective == "life-cycle")

    again = Page(client.get(f"/structures/{structure_id}/plans/new/{objective}?like={stored.job_id}")).forms[-1]
    structure = structures.get_structure(ctx, structure_id).definition
    asked = PlanForm(objective, structure).read(again.fields).question
    assert asked == plans.get_inputs(ctx, stored.id).question


@pytest.mark.parametrize("objective", ["detection", "life-cycle", "simulation"])
def test_a_collapse_is_shown_as_a_part_of_the_cost(site, objective):
    group = records.group(3, initiation_scale_years=8, redundancy={"collapse_at_failures": 1, "collapse_cost": 5e7})
    structure_id, client = young(site, costs=COSTS, groups={"A": group}), site.client("engineer")
    records.assessed(site, structure_id)
    assert "collapse with 1 failed" in Page(client.get(f"/structures/{structure_id}/groups")).text
    page, ctx = Page(answer(site, client, structure_id, objective, QUICK[objective])), site.ctx("engineer")
    result = plans.get_result(ctx, plans.list_plans(ctx, structure_id).items[0].id)
    if objective == "simulation":
        assert "Of it, collapse" in page.text
    else:
        assert result.breakdown.collapse > 0
        assert f"Collapse {money(result.breakdown.collapse)}" in page.text


def test_sets_take_runs_groups_and_names_with_commas():
    groups = {"A": records.group(4), "B": records.group(["Frame 3, port", "Frame 3"])}
    form = PlanForm("threshold", records.hull(groups=groups))
    sets = form.read({"sets": "A-1 to A-3,Frame 3, port\r\n\r\n B , A-4, Frame 3,"}).question.sets
    assert sets == (("A-1", "A-2", "A-3", "Frame 3, port"), ("B", "A-4", "Frame 3"))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Web to deck-1 to Web to deck-2", ("Web to deck-1", "Web to deck-2")),
        ("Frame 3, port to Frame 4, port", ("Frame 3, port", "Frame 4, port")),
        ("Web to deck to B", ("Web to deck", "B")),
        ("Web to deck-3 to B", ("Web to deck-3 to B",)),
        ("Web to deck-2 to Web to deck-1", ("Web to deck-2 to Web to deck-1",)),
    ],
)
def test_a_run_is_of_members_or_of_groups_whatever_their_names_hold(typed, meant):
    groups = {"Web to deck": records.group(3), "B": records.group(["Frame 3, port", "Frame 4, port"])}
    assert PlanForm("threshold", records.hull(groups=groups)).read({"sets": typed}).question.sets == (meant,)


def test_a_decimal_comma_in_a_trial_is_not_read_as_another_size():
    with pytest.raises(InputError, match="specimens times size"):
        PlanForm("experiment", records.hull(**UNCERTAIN)).read({"experiments.0.specimens": "4 x 1,5"})


def test_what_is_missing_or_wrong_is_said_and_nothing_typed_is_lost(site):
    structure_id, client = young(site), site.client("engineer")
    base = f"/structures/{structure_id}/plans"
    assert "Needs costs Set the cost of a failure" in Page(client.get(base)).text
    assert "Costs are missing" in Page(client.get(f"{base}/new/life-cycle")).text
    assert "is certain" in Page(client.get(f"{base}/new/experiment")).text

    form = Page(client.get(f"{base}/new/interval")).forms[-1]
    refused = Page(submit(client, form, {"interval_years": "2,5", "sets": "A-1"}), 422)
    assert "Interval must be a valid number" in refused.text
    assert refused.forms[-1].fields["sets"] == "A-1"

    failed = Page(answer(site, client, structure_id, "card", {"reassess_below_mm": "9", "repair_from_mm": "3"}))
    assert "“Reassess below” (9) cannot be above “Repair from” (3)" in failed.text
    assert "The last plan failed" in Page(client.get(base)).text


def test_a_late_inspection_of_few_members_is_not_called_unreachable(site, read):
    structure_id = records.surveyed(site)
    late = records.assessed(site, structure_id).next_date + dt.timedelta(days=30)
    plan = planned(site, structure_id, "fewest", on=late, until=late + dt.timedelta(days=90))
    text = read(f"/structures/{structure_id}/plans/{plan.id}", plan.today).text
    assert "holds the target from then" in text
    assert "until the inspection" in text
    assert "unreachable" not in text


def test_an_unreachable_target_is_said_and_its_approval_shows_on_the_overview(site):
    structure_id, client = records.surveyed(site), site.client("engineer")
    plan = planned(site, structure_id, sets=[["B-1"]])
    page = Page(client.get(f"/structures/{structure_id}/plans/{plan.id}"))
    assert "Target unreachable" in page.text
    assert "The best that was found: reliability" in page.text
    assert "A-1 to A-4, B-2 are outside this plan" in page.text
    assert "Say why this plan can be approved" in Page(submit(client, page.form("note")), 422).text

    submit(client, page.form("note"), {"note": "The rest is out of reach"})
    assert "comes from a plan, and is in doubt" in Page(client.get(f"/structures/{structure_id}")).text
    assert client.get(f"/structures/{records.surveyed(site, 'Other')}/plans/{plan.id}").status_code == 404
