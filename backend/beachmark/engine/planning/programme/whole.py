"""The structure as a whole under a programme, and the looks that its own target needs besides the members'.

Members in series are taken as independent, which errs on the safe side: what they share makes their failures coincide.
That would be unsafe for a redundant group, whose collapse is worked out from its joint posterior given all its looks.
"""

from collections.abc import Sequence

import numpy as np

from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.planning.own_risks import ANNUAL, CUMULATIVE
from beachmark.engine.planning.programme.occasions import Occasion
from beachmark.engine.planning.programme.prices import Prices
from beachmark.engine.planning.programme.risks import Block
from beachmark.engine.reliability.system import curve
from beachmark.engine.updating.posterior import Posterior

_MOST_ROUNDS = 200
_SHARE_OF_GAIN = (
    0.9  # Where the target is out of reach, only the looks that gain this share of what all would are added.
)


class Whole:
    def __init__(self, posterior: Posterior, blocks: Sequence[Block], occasions: Sequence[Occasion]) -> None:
        self._posterior, self._blocks, self._occasions = posterior, blocks, occasions
        self._structure = structure = posterior.record.structure
        groups = np.array(list(structure.member_groups().values()))
        self.rows = {name: np.flatnonzero(groups == name) for name in structure.groups}
        """Of each group's members."""
        self._redundant = [name for name, group in structure.groups.items() if group.redundancy]

    def member_risks(self, choices: Indices, place: int) -> Floats:
        """At the check ages of that occasion, (2, n, ages)."""
        risks = np.zeros((2, len(choices), len(self._occasions[place].check_ages)))
        for block in self._blocks:
            risks[:, block.members] = block.own_risks(choices[block.members, : place + 1])
        return risks

    def hazards(self, choices: Indices, place: int, risks: Floats) -> Floats:
        """What each member adds to −ln(1 − risk) of the structure, given its `member_risks`: (2, n, ages)."""
        hazards = _hazard(risks)
        if self._redundant:
            groups = curve(self._given(choices, place), self._occasions[place].check_ages).groups
            for name in self._redundant:
                failed = risks[CUMULATIVE, self.rows[name]] + 1e-300
                collapse = _hazard(np.array(groups[name].annual_failure_probability))
                hazards[ANNUAL, self.rows[name]] = collapse * failed / failed.sum(axis=0)
        return hazards

    def _given(self, choices: Indices, place: int) -> Posterior:
        """The misses of the redundant groups, up to that occasion."""
        record, methods = self._posterior.record, [None, *self._structure.methods]
        names, rows = list(record.histories), np.concatenate([self.rows[name] for name in self._redundant])
        for occasion, column in zip(self._occasions[: place + 1], choices.T, strict=False):
            if looks := {names[row]: method for row in rows.tolist() if (method := methods[column[row]])}:
                record = record.after_clear_inspection(occasion.age_years, looks)
        return self._posterior if record is self._posterior.record else self._posterior.given(record)

    def hold(self, choices: Indices, prices: Prices) -> Indices:
        """These choices, with the looks added that gain most for their cost, until the structure's target holds."""
        if (target := self._structure.target) is None:
            return choices
        choices, kind, limit = choices.copy(), int(target.annual), -np.log1p(-target.limit)
        for place in range(len(self._occasions)):
            for _ in range(_MOST_ROUNDS):
                hazards = self.hazards(choices, place, self.member_risks(choices, place))[kind]
                age = int(hazards.sum(axis=0).argmax())
                excess = hazards[:, age].sum() - limit
                if excess <= 0 or not self._add_looks(choices, prices, place, (kind, age), hazards[:, age], excess):
                    break
        return choices

    def _add_looks(
        self, choices: Indices, prices: Prices, place: int, where: tuple[int, int], hazards: Floats, excess: float
    ) -> bool:
        """At this occasion or the survey before, in place. False if that is all that is worth adding."""
        kind, age = where
        kinds, rows = np.full(len(choices), kind), np.arange(len(choices))
        for name in self._redundant:
            kinds[self.rows[name]] = CUMULATIVE
        present = _hazard(self.member_risks(choices, place))[kinds, rows, age] + 1e-300
        unpaid = prices.inside @ (prices.access_costs[:, None] - prices.access(choices))
        options, gains, extras = [], [], []
        for at in [place, *([place - 1] if place and not self._occasions[place - 1].now else [])]:
            for choice in np.flatnonzero(prices.allowed[:, at, 1:].any(axis=0)) + 1:
                trial = choices.copy()
                trial[:, at] = np.where(prices.allowed[:, at, choice], choice, choices[:, at])
                left = _hazard(self.member_risks(trial, place))[kinds, rows, age] / present
                options.append((at, choice))
                gains.append(hazards * (1 - left) * (trial[:, at] != choices[:, at]))
                extras.append(prices.costs[choice] - prices.costs[choices[:, at]] + unpaid[:, at])
        if not options or np.max(gains) <= 1e-6 * hazards.sum():
            return False
        most = np.max(gains, axis=0).clip(0)
        reachable = most.sum() >= excess or (kinds != kind).any()
        if not reachable and most.sum() < (1 - _SHARE_OF_GAIN) * hazards.sum():
            return False
        token = 1e-3 * (prices.costs.max() or 1)
        worth = np.array(gains) / (np.maximum(extras, 0) + token) if reachable else np.array(gains)
        picks, order = worth.argmax(axis=0), np.argsort(-worth.max(axis=0))
        gained = np.array(gains)[picks, rows][order].clip(0)
        count = int(np.searchsorted(np.cumsum(gained), excess if reachable else _SHARE_OF_GAIN * most.sum())) + 1
        for row in order[: min(count, np.count_nonzero(gained))].tolist():
            at, choice = options[picks[row]]
            choices[row, at] = choice
            if kinds[row] != kind:  # Collapse falls faster than a member's share of it, so it is worked out again.
                break
        return bool(reachable)


def _hazard(probability: Floats) -> Floats:
    return -np.log1p(-np.minimum(probability, 1 - 1e-12))
