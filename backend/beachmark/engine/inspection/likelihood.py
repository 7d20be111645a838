"""The likelihood of a finding, given the true size a of the crack. Every model and planner takes it from here.

    miss            1 − POD(a), with the highest POD among the methods of the visit
    unsized crack   POD(a)
    sized crack     POD(a)·φ((measured − a)/σ)/σ, where σ² = sizing_sd_mm² + (model_error_cov·measured)²

The model errors of several sizes of one crack are correlated, so those sizes have one joint normal density.
Whether the member had failed is the model's to weigh: here a failure, or a look with no method, has likelihood 1.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Self

import numpy as np

from beachmark.engine.inputs.method import Method
from beachmark.engine.inputs.paris import MODEL_ERROR_SPAN
from beachmark.engine.inputs.pod_curves import Values
from beachmark.engine.inspection.histories import Observation
from beachmark.engine.inspection.method_points import MethodPoints
from beachmark.engine.numerics.arrays import Floats

_LEAST_ERROR = 1e-6  # As a share of a size. It keeps two sizes of one day apart.


@dataclass(frozen=True, eq=False)
class FindingLikelihood:
    """Sizes are in mm, in the dimension of the group's model, and 0 where there is no crack.

    They broadcast against the values of uncertain POD parameters: for sizes (N, 1) and values (M,), a result is (N, M),
    or (N, 1) if the methods that looked are certain.
    """

    methods: Mapping[str, Method]
    """As `Structure.methods_for` gives them for the group."""
    pod_values: Mapping[str, Values] = field(default_factory=dict)
    """Of each uncertain method."""
    model_error_cov: float = 0.0

    @classmethod
    def at(cls, points: MethodPoints, model_error_cov: float = 0.0) -> Self:
        """With the M method points along the last axis."""
        return cls(points.methods, {name: points.values(name) for name in points.axes}, model_error_cov)

    def log_likelihood(self, seen: Observation, sizes_mm: Floats) -> Floats:
        """Of all that the finding says of the size."""
        logs = self.log_detection(seen, sizes_mm)
        if seen.size_mm is None or seen.method is None:
            return logs
        return logs + self.log_sizing(seen.method, seen.size_mm, sizes_mm)

    def log_detection(self, seen: Observation, sizes_mm: Floats) -> Floats:
        """Of the hit or the miss alone."""
        if seen.result == "failed" or seen.method is None:
            return np.zeros(np.shape(sizes_mm))
        return self.log_hit(seen.method, sizes_mm) if seen.result == "crack" else self.log_miss(seen.methods, sizes_mm)

    def log_miss(self, methods: Sequence[str], sizes_mm: Floats) -> Floats:
        """ln(1 − POD) of one visit with these methods."""
        cracked = sizes_mm > 0
        sizes = sizes_mm if cracked.all() else np.where(cracked, sizes_mm, 1.0)
        logs: Floats = reduce(
            np.minimum, (self.methods[m].pod.log_miss(sizes, self.pod_values.get(m)) for m in methods)
        )
        return logs if sizes is sizes_mm else np.where(cracked, logs, 0.0)

    def log_hit(self, method: str, sizes_mm: Floats) -> Floats:
        """ln POD."""
        with np.errstate(divide="ignore"):
            return np.log(self.pod(method, sizes_mm))

    def pod(self, method: str, sizes_mm: Floats) -> Floats:
        return 0.0 - np.expm1(self.log_miss([method], sizes_mm))

    def sizing_sd_mm(self, method: str, measured_mm: Floats | float) -> Floats:
        """σ. Where it is 0 the size is exact."""
        return np.asarray(np.hypot(self.methods[method].sizing_sd_mm, self.model_error_cov * measured_mm))

    def log_sizing(self, method: str, measured_mm: Floats | float, sizes_mm: Floats) -> Floats:
        """ln of the density of the measured size, per mm.

        An exact size has none, and gives 0: the model must put its crack at that size, and weigh it by its density.
        """
        sd_mm = self.sizing_sd_mm(method, measured_mm)
        if not sd_mm.any():
            return np.zeros(np.broadcast_shapes(np.shape(measured_mm), np.shape(sizes_mm)))
        return np.asarray(-(((measured_mm - sizes_mm) / sd_mm) ** 2) / 2 - np.log(sd_mm * math.sqrt(math.tau)))

    def log_joint_sizing(self, sized: Sequence[Observation], start_years: float, sizes_mm: Floats) -> Floats:
        """ln of the density of a life's measured sizes over its peak, for true sizes (measurements, N)."""
        methods = [self.methods[str(seen.method)] for seen in sized]
        measured = np.array([seen.size_mm for seen in sized], dtype=float)
        in_model = [float(method.model_size_mm(size)) for method, size in zip(methods, measured, strict=True)]
        logs = np.log([in_model, [seen.age_years - start_years + 1e-6 for seen in sized]])
        correlation = np.exp(-np.abs(logs[:, None] - logs[..., None]).sum(axis=0) / MODEL_ERROR_SPAN)
        covariance = correlation * np.outer(measured, measured) * self.model_error_cov**2
        covariance += np.diag([m.sizing_sd_mm**2 for m in methods] + (_LEAST_ERROR * measured) ** 2)
        errors = np.linalg.inv(np.linalg.cholesky(covariance)) @ (measured[:, None] - sizes_mm)
        return np.asarray(-np.einsum("in,in->n", errors, errors) / 2)

    def kinks_mm(self, methods: Sequence[str]) -> list[float]:
        """The known sizes at which a POD curve of these methods jumps or has a corner."""
        return sorted({size for name in methods for size in self.methods[name].pod.kinks_mm()})
