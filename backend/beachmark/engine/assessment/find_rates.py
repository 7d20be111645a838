"""Does the model fit this structure? The finds that its priors expected, against those on record."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from scipy import special

from beachmark.engine.assessment.expected_finds import DRAWS, Finds, GroupFinds, Links, counted_looks
from beachmark.engine.assessment.results import FindCount, FindRates, SurveyFinds, SurveysFinds
from beachmark.engine.inputs.structure import Structure
from beachmark.engine.inspection.record import InspectionDay, Record
from beachmark.engine.inspection.visits import VISIT_YEARS
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.wording import listed

_UNLIKELY = 0.005
"""In each tail of the whole count. The groups share half as much between them, and so do the surveys."""

_HISTORIES, _HISTORIES_PER_MEMBER = 30_000, 12  # In all draws together.
_SCORES = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
_OUTER = DRAWS // 6  # So many draws at each end give the slope of the tail beyond them.
_GRID = np.linspace(-4.8, 4.8, 65)
_GRID_WEIGHTS = special.softmax(-(_GRID**2) / 2)

Verdict = Literal["fits", "too_few", "too_many"]


def find_rates(record: Record, days: Sequence[InspectionDay]) -> FindRates | None:
    """None if nothing was inspected. `days` are those of the record."""
    structure, rng = record.structure, np.random.default_rng(0)
    inspected = {
        name: members
        for name in structure.groups
        if (members := {h: n for h, n in record.members_by_history(name).items() if any(map(counted_looks, h.lives))})
    }
    if not inspected:
        return None
    starts, links = _survey_starts(days), Links.of(structure, rng)
    count = sum(sum(members.values()) for members in inspected.values())
    effort = (_HISTORIES / count + _HISTORIES_PER_MEMBER) / DRAWS
    groups = {
        name: GroupFinds(structure, name, links, starts, int(rng.integers(2**62))).of(members, effort)
        for name, members in inspected.items()
    }
    first, *others = groups.values()
    whole = _compared(structure, sum(others, first), starts, _UNLIKELY, _UNLIKELY / 2)
    level = _UNLIKELY / 2 / len(groups)
    each = {
        name: _compared(structure, own, starts, level, level / 2) if others else whole for name, own in groups.items()
    }
    return FindRates(total=whole.total, surveys=whole.surveys, groups=each)


def _survey_starts(days: Sequence[InspectionDay]) -> Floats:
    starts = [days[0].age_years]
    for day in days:
        if day.age_years - starts[-1] > VISIT_YEARS:
            starts.append(day.age_years)
    return np.array(starts)


def _compared(structure: Structure, finds: Finds, starts: Floats, level: float, of_surveys: float) -> SurveysFinds:
    """A count is unlikely if its tail holds less than `level`. The surveys share `of_surveys` between them."""
    made = np.flatnonzero(finds.looks)
    looks, found, expected = (
        np.concatenate([each.sum(axis=-1, keepdims=True), each[..., made]], axis=-1)
        for each in (finds.looks, finds.found, finds.expected)
    )
    counts = _Counts(looks, expected)
    at_most, at_least = counts.at_most(found), 1 - counts.at_most(found - 1)
    low, high = counts.quantile(0.05), counts.quantile(0.95)
    rows = [
        FindCount(
            looks=round(looks[i]),
            found=round(found[i]),
            expected=float(expected[:, i].mean()),
            p05=round(low[i]),
            p95=round(high[i]),
            verdict="too_few" if at_most[i] < least else "too_many" if at_least[i] < least else "fits",
        )
        for i, least in enumerate([level, *[of_surveys / len(made)] * len(made)])
    ]
    surveys = [
        SurveyFinds(age_years=age, date=structure.date_at(age), **dict(row))
        for age, row in zip(starts[made].tolist(), rows[1:], strict=True)
    ]
    return SurveysFinds(total=rows[0], surveys=surveys)


class _Counts:
    """Predictive distributions: binomial at each draw's rate, which is a little wider than unequal chances give."""

    def __init__(self, looks: Floats, expected: Floats) -> None:
        """The draws are too few for the far tails, so their log odds go on straight against their normal scores."""
        odds = special.logit((np.sort(expected, axis=0).clip(0, looks) + 0.5) / (looks + 1))
        slopes = [np.polyfit(_SCORES[end], odds[end], 1)[0] for end in (slice(_OUTER), slice(-_OUTER, None))]
        beyond = (_GRID - _GRID.clip(_SCORES[0], _SCORES[-1]))[:, None]
        at_grid = np.array([np.interp(_GRID, _SCORES, column) for column in odds.T]).T
        at_grid += beyond * np.where(beyond < 0, *slopes)
        self._rates = ((special.expit(at_grid) * (looks + 1) - 0.5) / looks).clip(0, 1)
        self._looks = looks

    def at_most(self, counts: Floats) -> Floats:
        within = counts.clip(0, self._looks - 1)
        chances = _GRID_WEIGHTS @ special.betainc(self._looks - within, within + 1, 1 - self._rates)
        return np.where(counts < 0, 0, np.where(counts >= self._looks, 1, chances))

    def quantile(self, share: float) -> Floats:
        below, reached = np.full(len(self._looks), -1.0), self._looks
        while (reached - below > 1).any():
            middle = (below + reached) // 2
            enough = self.at_most(middle) >= share
            below, reached = np.where(enough, below, middle), np.where(enough, middle, reached)
        return reached


def in_words(count: FindCount) -> str:
    expected = f"{count.expected:,.1f}" if count.expected >= 0.1 else "under 0.1"
    return (
        f"{count.found:,} found in {count.looks:,} look{'s' * (count.looks != 1)}, where the priors expected "
        f"{expected} (90 % interval {count.p05:,} to {count.p95:,})"
    )


_CAUSES: dict[Verdict, str] = {
    "too_few": "Usually the stresses or the initial cracks are smaller than assumed, the inspections see less than "
    "their POD curves say, or finds are missing from the record. In the first case the dates may be too early; in the "
    "others clear inspections get too much credit, and the dates may be too late.",
    "too_many": "Usually the stresses are higher than assumed, the welds are poorer, or fabrication flaws and false "
    "calls were recorded as cracks. The dates may be too late, above all for members that were not inspected.",
}
_INPUTS = {
    True: "give stress_model_factor or initial_size_mm a wider distribution with a shared part (or add a common cause)",
    False: "give initiation_scale_years a distribution, or a wider one",
}
"""By whether members have inputs of their own."""


def misfits(structure: Structure, rates: FindRates | None) -> Iterator[Notice]:
    """One warning at most in each direction."""
    if rates is None:
        return
    for verdict, causes in _CAUSES.items():
        groups = [name for name, own in rates.groups.items() if own.total.verdict == verdict]
        surveys = [survey for survey in rates.surveys if survey.verdict == verdict]
        if rates.total.verdict == verdict:
            where = f": {in_words(rates.total)}."
            where += f" It shows most in {listed(groups)}." if groups and len(rates.groups) > 1 else ""
        elif groups:
            where = f" in group {groups[0]}: {in_words(rates.groups[groups[0]].total)}."
            where += f" So it is in {listed(groups[1:])}." if groups[1:] else ""
        elif surveys:
            where = f" in the survey of {surveys[0].date}: {in_words(surveys[0])}."
            where += f" So it is in those of {listed([str(s.date) for s in surveys[1:]])}." if surveys[1:] else ""
        else:
            continue
        kinds = sorted({structure.groups[name].members_have_own_inputs for name in groups or rates.groups})
        yield Notice(
            code="unexpected_findings",
            message=f"{'Fewer' if verdict == 'too_few' else 'More'} cracks and failures were found than the model "
            f"explains{where} {causes} Check the findings. Then, so that the model can follow them, "
            f"{', '.join(_INPUTS[kind] for kind in kinds)}, and make the POD curve uncertain.",
        )
