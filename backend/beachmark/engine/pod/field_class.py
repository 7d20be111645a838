"""The POD of one class of cracks, from how many inspectors found each."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.pod.curves import POD_LEVELS, Curves, plot_sizes, reportable
from beachmark.engine.pod.doubts import Doubt
from beachmark.engine.pod.field_posterior import (
    ClassPosterior,
    chances_of_counts,
    log_seen,
    pooled_pod,
    quantiles,
    summary,
)
from beachmark.engine.pod.field_records import CrackClass, FieldRequest
from beachmark.engine.pod.results import Band, SizeAt


class ClassFit:
    def __init__(self, name: str, request: FieldRequest) -> None:
        rows = [row for row in request.indications if row.result == "crack" and row.detectability == name]
        self.name, self._request, self.inspectors = name, request, request.options.inspectors
        self.sizes_mm, self._found_by = np.array([(row.size_mm, row.found_by) for row in rows], float).T
        self.posterior = posterior = ClassPosterior(self.sizes_mm, self._found_by, request.options)
        self._alpha, self._beta = (summary(values, posterior.weights) for values in (posterior.alphas, posterior.betas))
        self.best = Curves("logit", "log", np.array([self._alpha.mean]), np.array([self._beta.mean]))
        log_odds = self._alpha.mean + self._beta.mean * np.log(self.sizes_mm)
        self.missed = missed_for_each(log_odds, self.inspectors)
        self._counts = np.bincount(self._found_by.astype(int), minlength=self.inspectors + 1)[1:]
        self._expected_counts = chances_of_counts(log_odds, self.inspectors).sum(axis=1)
        self._curves = Curves("logit", "log", posterior.alphas, posterior.betas)
        self._sizes_at = [self._size_at(pod) for pod in POD_LEVELS]
        self.doubts = list(self._doubts())

    def _size_at(self, pod: float) -> SizeAt:
        (bound,) = quantiles(np.minimum(self._curves.size_at(pod), 1e30), self.posterior.weights, (0.95,))
        return SizeAt(pod=pod, size=self.best.largest_size_at(pod), bound=reportable(bound))

    def described(self) -> CrackClass:
        weights, count = self.posterior.weights, len(self.sizes_mm)
        curves, sizes_at = self._curves, self._sizes_at
        sizes = plot_sizes(self.sizes_mm, sizes_at, "log")
        lower, upper = np.transpose([quantiles(pods, weights, (0.05, 0.95)) for pods in curves.probability(sizes)])
        at_90, pooled = self._size_at(0.9), pooled_pod(self._found_by, self.inspectors)
        best = self.best.probability(sizes)[:, 0]
        return CrackClass(
            a50=self.best.largest_size_at(0.5),
            a90=at_90.size,
            a90_95=at_90.bound,
            unit="mm",
            curve=self.best.described(),
            ceiling_bound=1,
            sizes_at=sizes_at,
            band=Band(sizes=sizes.tolist(), pod=best.tolist(), lower=lower.tolist(), upper=upper.tolist()),
            provenance=(
                f"One inspector's POD for cracks of class '{self.name}', from {count} cracks that {self.inspectors} "
                f"independent inspectors found in {self._request.name}."
            ),
            not_adoptable=" ".join(doubt.message for doubt in self.doubts if doubt.bars_adoption) or None,
            alpha=self._alpha.mean,
            beta=self._beta.mean,
            parameters={"alpha": self._alpha, "beta": self._beta},
            heat_map=self.posterior.heat_map(),
            found=count,
            found_by=self._counts.tolist(),
            expected_found_by=self._expected_counts.tolist(),
            estimated_cracks=count + self.missed.sum(),
            pooled_pod=pooled,
            pooled_cracks=count / (1 - (1 - pooled) ** self.inspectors) if pooled else None,
        )

    def _doubts(self) -> Iterator[Doubt]:
        where, options = f"Class '{self.name}'", self._request.options
        lacks = {
            "no crack was found by two inspectors, so any number may have been missed. Add inspectors": (
                self._counts[1:].sum() == 0
            ),
            "every inspector found every crack, so the records do not show where the POD falls. Add smaller cracks": (
                self._counts[:-1].sum() == 0
            ),
            "the cracks have one size, so only the pooled POD means anything. Add cracks of other sizes": (
                np.ptp(self.sizes_mm) == 0
            ),
            "it holds fewer than 10 cracks. Add records, or merge it with a like class": len(self.sizes_mm) < 10,
        }
        for lack in (text for text, holds in lacks.items() if holds):
            yield Doubt("prior_decides", f"{where}: {lack}. Its curve comes mostly from the ranges of α and β.", True)
        if any(lacks.values()):
            return
        if np.ptp(self._found_by) == 0 or np.corrcoef(np.log(self.sizes_mm), self._found_by)[0, 1] <= 0:
            message = f"{where}: larger cracks were not found by more inspectors. Check the sizes, or add cracks."
            yield Doubt("no_rise", message, bars_adoption=True)
        bound, largest = self._size_at(0.9).bound, self.sizes_mm.max()
        if bound is None or bound > largest:
            reach = f"reaches 90 % only at {bound:.4g} mm" if bound else "never reaches 90 %"
            message = (
                f"{where}: the lower bound {reach}, and no crack above {largest:g} mm is on record to bear it out."
            )
            yield Doubt("extrapolated", f"{message} Add larger cracks.", bound is None or bound > 20 * largest)
        for symbol, values, described, limits in (
            ("α", self.posterior.alphas, self._alpha, options.alpha_range),
            ("β", self.posterior.betas, self._beta, options.beta_range),
        ):
            near = {limit: self.posterior.weights[np.abs(values - limit) < described.sd / 2].sum() for limit in limits}
            # A peak right at the limit has a quarter of its mass this near it, and a flat posterior a seventh at both.
            range_decides = max(near.values()) > 0.3 or min(near.values()) > 0.1
            for limit in (limit for limit, mass in near.items() if mass > 0.05):
                advice = "Widen the range" if limit or symbol == "α" else "Add cracks of other sizes"
                message = f"{where}: {symbol} piles up at {limit:g}, an end of its range, which shapes the result."
                yield Doubt("prior_bound", f"{message} {advice}.", bars_adoption=bool(range_decides))
        misfit = ((self._counts - self._expected_counts) ** 2 / np.maximum(self._expected_counts, 1)).sum()
        if self.inspectors > 2 and misfit > special.chdtri(self.inspectors - 2, 0.01):
            yield Doubt(
                "not_independent",
                f"{where}: the numbers of cracks found by 1, 2, … inspectors ({_listed(self._counts.tolist())}) are "
                f"far from those expected ({_listed(self._expected_counts)}). If the inspectors knew each other's "
                "results, or the class mixes easy and hard cracks, the POD is too high and more cracks were missed. "
                "Split the class, or check the ranges of α and β.",
            )


def missed_for_each(log_odds: Floats, inspectors: int) -> Floats:
    """How many cracks were missed by all for each one found: equation 11, less one."""
    return np.expm1(np.minimum(-log_seen(log_odds, inspectors), 25))


def _listed(counts: Iterable[float]) -> str:
    return ", ".join(f"{count:.0f}" for count in counts)
