"""POD, missed cracks and false calls from field records alone, with no test specimens: Swilem."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.pod.field_class import ClassFit, missed_for_each
from beachmark.engine.pod.field_posterior import false_call_posterior, summary
from beachmark.engine.pod.field_records import FalseCallClass, FieldPod, FieldRequest, SizeInterval
from beachmark.engine.progress import Progress, silent

_DRAWS = 10_000  # That combine the classes: time against the noise in a 5 % point.


def field(request: FieldRequest, *, progress: Progress = silent) -> FieldPod:
    """The same records always give the same result: the draws that combine the classes have a fixed seed."""
    names = sorted({row.detectability for row in request.indications if row.result == "crack"})
    fits = []
    for done, name in enumerate(names):
        progress(0.8 * done / len(names), f"Estimating class {done + 1} of {len(names)}")
        fits.append(ClassFit(name, request))
    progress(0.8, "Combining the classes")
    rng = np.random.default_rng(0)
    draws = np.array([fit.posterior.draws(_DRAWS, rng) for fit in fits])
    intervals, rates = zip(*(_interval(fits, draws, *limits, rng) for limits in _size_limits(fits)), strict=True)
    missed_p05, missed_p95 = np.quantile(rng.poisson(np.minimum(sum(rates), 1e15)), (0.05, 0.95))
    false_calls = _false_calls(request)
    return FieldPod(
        classes={fit.name: fit.described() for fit in fits},
        sizes=list(intervals),
        found=sum(len(fit.sizes_mm) for fit in fits),
        missed=sum(float(fit.missed.sum()) for fit in fits),
        missed_p05=missed_p05,
        missed_p95=missed_p95,
        false_call_probability=sum(row.share * row.probability.mean for row in false_calls.values()) or None,
        false_calls=false_calls,
        warnings=[Notice(code=doubt.code, message=doubt.message) for fit in fits for doubt in fit.doubts],
    )


def _size_limits(fits: Sequence[ClassFit]) -> list[tuple[float, float]]:
    """Up to ten intervals of a round width hold most cracks. Beyond them, each interval doubles the size."""
    sizes = np.concatenate([fit.sizes_mm for fit in fits])
    rough = float(np.quantile(sizes, 0.9)) / 10
    decade = 10.0 ** math.floor(math.log10(rough))
    width = next(step * decade for step in (1, 2, 5, 10) if step * decade >= rough)
    edges = [round(width * step, 10) for step in range(11)]
    while edges[-1] < sizes.max():
        edges.append(2 * edges[-1])
    return [(edges[place - 1], edges[place]) for place in np.unique(np.searchsorted(edges, sizes))]


def _interval(
    fits: Sequence[ClassFit], draws: Floats, low_mm: float, high_mm: float, rng: np.random.Generator
) -> tuple[SizeInterval, Floats]:
    """The interval's cracks, and draws of how many are expected to have been missed in it, (draws,).

    `draws` has α and β of each class, (classes, 2, draws).
    """
    names, inspectors = [fit.name for fit in fits], fits[0].inspectors
    inside = [(fit.sizes_mm > low_mm) & (fit.sizes_mm <= high_mm) for fit in fits]
    sizes = [fit.sizes_mm[rows] for fit, rows in zip(fits, inside, strict=True)]
    found = np.array([len(part) for part in sizes])
    missed = np.array([fit.missed[rows].sum() for fit, rows in zip(fits, inside, strict=True)])
    shares, size_mm = (found + missed) / (found + missed).sum(), float(np.concatenate(sizes).mean())

    pods = special.expit(draws[:, 0] + draws[:, 1] * math.log(size_mm))
    missed_per_find = np.array(
        [
            missed_for_each(alphas + betas * np.log(_representative(part, size_mm))[:, None], inspectors).mean(axis=0)
            for part, (alphas, betas) in zip(sizes, draws, strict=True)
        ]
    )
    # Jeffreys' half a crack for each class: one with no find here may be there all the same, and hard to see.
    cracks = rng.gamma(found[:, None] + 0.5, size=pods.shape) * (1 + missed_per_find)
    drawn_shares = cracks / cracks.sum(axis=0)
    mean_pods = (drawn_shares * pods).sum(axis=0)
    interval = SizeInterval(
        low_mm=low_mm,
        high_mm=high_mm,
        size_mm=size_mm,
        found=dict(zip(names, found.tolist(), strict=True)),
        missed=dict(zip(names, missed.tolist(), strict=True)),
        shares=dict(zip(names, shares.tolist(), strict=True)),
        mean_pod=shares @ [fit.best.probability(np.array([size_mm])).item() for fit in fits],
        mean_pod_bound=np.quantile(mean_pods, 0.05),
        mean_pod_distribution=_fiftieths(mean_pods, np.ones(_DRAWS)),
        crack_pod_bound=np.quantile(pods.ravel(), 0.05, weights=drawn_shares.ravel(), method="inverted_cdf"),
        crack_pod_distribution=_fiftieths(pods, drawn_shares),
    )
    return interval, (rng.gamma(found[:, None], size=pods.shape) * missed_per_find).sum(axis=0)


def _representative(sizes_mm: Floats, otherwise_mm: float) -> Floats:
    """The sizes themselves if they are few, or else evenly spaced quantiles of them."""
    if len(sizes_mm) == 0 or np.ptp(sizes_mm) == 0:
        return sizes_mm[:1] if len(sizes_mm) else np.array([otherwise_mm])
    return sizes_mm if len(sizes_mm) <= 24 else np.quantile(sizes_mm, (np.arange(24) + 0.5) / 24)


def _fiftieths(pods: Floats, weights: Floats) -> list[float]:
    return [float(mass) for mass in np.histogram(pods, 50, (0, 1), weights=weights)[0] / weights.sum()]


def _false_calls(request: FieldRequest) -> dict[str, FalseCallClass]:
    """Equations 14 to 18."""
    calls, inspectors = [row for row in request.indications if row.result == "false_call"], request.options.inspectors
    classes = {}
    for name in sorted({row.detectability for row in calls}):
        found_by = np.array([row.found_by for row in calls if row.detectability == name], float)
        values, weights = false_call_posterior(found_by, inspectors)
        probability = summary(values, weights)
        classes[name] = FalseCallClass(
            found=len(found_by),
            probability=probability,
            estimated_spots=len(found_by) / (1 - (1 - probability.mean) ** inspectors),
            share=1,
            values=values.tolist(),
            density=(weights / (values[1] - values[0])).tolist(),
        )
    spots = sum(row.estimated_spots for row in classes.values())
    return {name: row.model_copy(update={"share": row.estimated_spots / spots}) for name, row in classes.items()}
