"""The interface between a deterioration model and everything that uses one.

Members are independent given their group's common parameters, and groups are independent given the uncertain parameters
of the methods and the common causes. So a model integrates over what is a member's own, and hands back arrays with two
leading axes: the *method points* (M) over those, which it is given, and the *common points* (P), which it chooses.
Either may have length 1 where nothing depends on it. Series systems, redundancy, dates, schedules and remaining lives
are built on them.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.priors import Axis
from beachmark.engine.inspection.histories import History
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.models.cracks import Cracks, Futures, Numbers, SharedDraws
from beachmark.engine.models.results import MemberDetail
from beachmark.engine.models.shared_futures import SharedFutures
from beachmark.engine.numerics.arrays import Floats, Indices
from beachmark.engine.output import Notice

FINEST_LEVEL = 4


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a group is updated on."""

    name: str
    histories: Mapping[History, int]
    """Each distinct history, with the number of members that have it."""
    methods: MethodPoints
    horizon_years: float
    """The oldest age at which small failure probabilities must be accurate."""


class Batch(Protocol):
    """Histories whose forecasts cost far less together than one by one. Ages are as for `failure_probability`."""

    @property
    def histories(self) -> Sequence[History]: ...

    def log_intact(self, ages_years: Floats, *, least_span_years: float = 0.0) -> Floats:
        """ln P(none of the members has failed) at each point, (M or 1, P or 1, ages).

        A member is intact before the age s at which it was last seen. From s on, it is taken at the later of the age
        and s + `least_span_years`: see `spanned_ages`.
        """

    def failure_probability(self, rows: Indices, ages_years: Floats) -> Floats:
        """The posterior mean for these histories, (rows, ages). The ages, (rows or 1, ages), are in any order.

        What it gives before a member was last seen is finite, and is not used.
        """


def spanned_ages(ages_years: Floats, last_seen_years: Floats | float, least_span_years: float) -> Floats:
    """The ages at which `Batch.log_intact` takes a member. Those before it was last seen become that age."""
    spanned = np.maximum(ages_years, last_seen_years + least_span_years)
    return np.where(ages_years >= last_seen_years, spanned, last_seen_years)


class GroupPosterior(Protocol):
    """A group given its evidence."""

    @property
    def log_weights(self) -> Floats:
        """ln(prior weight of the common point × likelihood of all findings), (M or 1, P), up to one constant.

        It leaves out the weights of the method points.
        """

    def failure_probability(self, history: History, ages_years: Floats) -> Floats:
        """P(a member with this history is in a failed state at each age | its findings, point), (M or 1, P, ages).

        The ages rise, and run from the member's last observation to as far as its life can reach. The result is
        finite even at points of zero weight, and keeps its relative accuracy where it is small.
        """

    def batches(self, members: Mapping[History, int], weights: Floats) -> Sequence[Batch]:
        """For any of these histories, given with their numbers of members, and posterior weights (M, P).

        None of them has failed. Those that are in no batch are computed one by one, so a model need offer none.
        """

    def axes(self) -> Mapping[str, Axis]:
        """The uncertain parameters that all members have in common, by key.

        Their scores broadcast to (M, P), unless they are `drawn`.
        """

    def member_detail(self, history: History, weights: Floats, *, heat_maps: bool = True) -> MemberDetail | None:
        """A member's own inputs and crack, if the model has any, given posterior weights (M or 1, P) that sum to 1."""

    def futures(self, history: History) -> Futures:
        """The crack histories that are possible for a member with this history, whose present life has not failed."""

    def shared_futures(self, weights: Floats) -> Iterable[SharedFutures]:
        """For any of its histories, given posterior weights (M, P). Others are drawn, so a model need offer none."""

    def notices(self, weights: Floats) -> Sequence[Notice]:
        """What an engineer must know about this group's model or its numerics, given posterior weights (M, P)."""


class Model(Protocol):
    """The deterioration model of one group. `registry.model_of` makes it from the group's inputs."""

    def update(self, evidence: Evidence, *, level: int, near: GroupPosterior | None = None) -> GroupPosterior:
        """The group given its members' histories.

        `level` is the resolution: 0 is coarse, 1 should usually be enough, and each one up to `FINEST_LEVEL` refines
        *every* discretisation, because the numerical error is the difference between two levels. The same arguments
        give the same result. `near` is this group's posterior for similar evidence, offered as a start.

        Raises `ImpossibleFindingError` for a finding that the model cannot produce.
        """

    def new_cracks(
        self, name: str, method: Method, method_scores: Floats, numbers: Numbers, cause_score: float = 0.0
    ) -> Cracks:
        """The members of one new structure, given the scores of the usual method's priors and of a common cause."""

    def prior_cracks(self, stress_factors: Floats, method: Method, shared: SharedDraws, numbers: Numbers) -> Cracks:
        """As `new_cracks`, for members of many structures at once: one with each of these stress factors."""

    def future_key(self, history: History) -> Hashable:
        """What a member's future depends on, given the common parameters. Members with equal keys are computed once."""
