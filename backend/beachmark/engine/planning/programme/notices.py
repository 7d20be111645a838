"""What a programme assumes, and what an engineer must know before approving it."""

import math
from collections.abc import Collection, Iterator, Sequence

from beachmark.engine.inputs.structure import Structure
from beachmark.engine.output import Notice
from beachmark.engine.planning.basis import Basis
from beachmark.engine.planning.programme.forecast import Forecast
from beachmark.engine.planning.programme.occasions import Occasion
from beachmark.engine.planning.programme.results import Programme
from beachmark.engine.planning.programme.risks import Block
from beachmark.engine.planning.target_check import model_notices
from beachmark.engine.wording import listed


def assumptions(structure: Structure, occasions: Sequence[Occasion], repairs: Collection[str]) -> Iterator[str]:
    yield "The targets hold if nothing is found. Plan again after each survey."
    yield "A member is credited with all real findings, but with only its own future looks."
    if any(each.survey.opens < each.survey.last_day for each in occasions):
        yield "A survey's looks count from the first day of its window, and must last to the last day of the next."
    if repairs:
        yield "An open crack is repaired on its repair-by date, and its member is planned for from then on."
    if structure.target:
        yield "For the structure's own target, members in series count as independent, which errs on the safe side."
    if any(group.redundancy for group in structure.groups.values()):
        yield "The collapse of a redundant group is worked out given the looks at all of its members."
    yield "Costs are not discounted, and leave out the repairs of what will be found."


def noise(structure: Structure, blocks: Sequence[Block]) -> Iterator[Notice]:
    """Of the members that share no table of histories, if they are too many for a large sample of each."""
    names = list(structure.member_groups())
    if noisy := [names[row] for block in blocks if block.looks.futures.noisy for row in block.members]:
        message = (
            f"The risks of {len(noisy):,} members ({listed(noisy)}) come from small samples, and can be off by a "
            "quarter or more. Allow for that, or plan for them in smaller structures."
        )
        yield Notice(code="numerical_error", message=message)


def warnings(basis: Basis, programme: Programme, forecast: Forecast) -> Iterator[Notice]:
    structure = basis.structure
    if names := [each.member for each in programme.not_held]:
        message = f"No choice of looks at these surveys holds {listed(names)}. Each gets the best allowed method."
        yield Notice(code="not_held", message=message)
    if math.isfinite(age := forecast.breach_years[-1]):
        message = f"No choice of looks at these surveys holds the structure's own target from {structure.date_at(age)}."
        yield Notice(code="target_breached", message=message)
    if programme.do_now:
        names = [line.member for line in programme.do_now.lines]
        message = f"{listed(names)} cannot wait until {programme.surveys[0].closes}, and must be inspected now."
        yield Notice(code="cannot_wait", message=message)
    if passed := [each.member for each in programme.open_cracks if each.repair_by and each.repair_by.overdue]:
        yield Notice(code="crack_past_repair_by", message=f"The repair of {listed(passed)} is overdue.")
    used = {line.method for survey in programme.surveys for line in survey.lines}
    if free := [name for name, method in structure.methods.items() if name in used and not method.cost]:
        message = f"No cost is given for {listed(free)}. Such looks are kept few, by the weakest method that will do."
        yield Notice(code="no_cost", message=message)
    yield from model_notices(basis)
