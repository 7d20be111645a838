"""The inputs of a Paris group."""

from typing import Annotated, Literal

from beachmark.engine.inputs.distributions import POSITIVE, Quantity
from beachmark.engine.inputs.group import Group
from beachmark.engine.inputs.shape import described
from beachmark.engine.model import Evidence, GroupPosterior


class ParisGroup(Group):
    """Cracks that grow by da/dN = C·(G(a)·ΔS·√(πa))^m until they reach the critical size."""

    model: Literal["paris"] = "paris"
    initial_size_mm: Annotated[Quantity, POSITIVE, described("Initial size", "mm")]
    critical_size_mm: Annotated[Quantity, POSITIVE, described("Critical size", "mm")]
    paris_c: Annotated[Quantity, POSITIVE, described("Paris C", "mm/cycle at 1 MPa·√mm")]
    paris_m: Annotated[Quantity, POSITIVE, described("Paris m")]
    geometry_factor: Annotated[Quantity, POSITIVE, described("Geometry factor")] = 1
    stress_range_mpa: Annotated[Quantity, POSITIVE, described("Equivalent stress range", "MPa")]
    cycles_per_year: Annotated[Quantity, POSITIVE, described("Stress cycles", "1/year")]

    def update(self, evidence: Evidence, *, level: int, near: GroupPosterior | None = None) -> GroupPosterior:
        raise NotImplementedError
