"""From trials to a POD curve with its band, its data and its warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import special

from beachmark.engine.errors import InputError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.output import Notice
from beachmark.engine.pod import doubts, levels, screening
from beachmark.engine.pod.censored import censored_terms
from beachmark.engine.pod.comparison import compare, title_of
from beachmark.engine.pod.curves import POD_LEVELS, Curves, envelope, plot_sizes
from beachmark.engine.pod.doubts import Doubt
from beachmark.engine.pod.false_calls import false_calls
from beachmark.engine.pod.grouped import LogOddsRegression, hit_shares
from beachmark.engine.pod.hit_miss import HitMissFit, Tally
from beachmark.engine.pod.normal_bounds import cheng_iles_edge, wald_edge
from beachmark.engine.pod.readings import Readings, marks_of, summed_by_size
from beachmark.engine.pod.results import Candidate, FalseCalls, HitShare, PodFit, Points, SignalLine, SizeAt
from beachmark.engine.pod.signal_response import SignalFit
from beachmark.engine.pod.trials import Bound, FitOptions, FitRequest, Trial
from beachmark.engine.progress import Progress, part_of, silent

BOUND_TITLES = {"profile": "profile likelihood", "wald": "Wald", "cheng-iles": "Cheng-Iles", "student": "Student's t"}


@dataclass(frozen=True)
class _Fitted:
    best: Curves
    edge: Curves
    bound: Bound | Literal["student"]
    a90_95: float | None
    points: Points
    comparison: list[Candidate]
    doubts: list[Doubt]
    excess: Floats
    """How far each row lies above the fit."""
    variance: Floats
    shares: list[HitShare] = field(default_factory=list)
    signal: SignalLine | None = None
    false_calls: FalseCalls | None = None


def fit(request: FitRequest, *, progress: Progress = silent) -> PodFit:
    """Raises `InputError`, saying what data would help, if the trials cannot give a curve."""
    noise = [trial for trial in request.trials if trial.noise]
    request = request.model_copy(update={"trials": tuple(trial for trial in request.trials if trial.sizes)})
    names = levels.level_names(request)
    if request.options.level is not None:
        return _one_curve(levels.at_level(request, request.options.level), noise, progress)
    if len(names) < 2:
        return _one_curve(request, noise, progress)
    share = 1 / (1 + len(names))
    whole = _one_curve(request, noise, part_of(progress, 0, share))
    factor = levels.factor_effect(
        request, names, lambda part, own: _one_curve(part, [], own), part_of(progress, share, 1)
    )
    raised = [Notice(code=doubt.code, message=doubt.message) for doubt in doubts.about_factor(factor)]
    of_inspections = request.options.by_inspection or all(trial.inspections == trial.levels for trial in request.trials)
    said_twice = of_inspections and any(notice.code == "levels_differ" for notice in raised)
    others = [notice for notice in whole.warnings if not (said_twice and notice.code == "inspections_disagree")]
    return whole.model_copy(update={"factor": factor, "warnings": [*others, *raised]})


def _one_curve(request: FitRequest, noise: Sequence[Trial], progress: Progress) -> PodFit:
    """`noise` has the trials whose noise readings count."""
    readings, first = Readings.of(request.trials), request.trials[0]
    screening.screen_sizes(readings, request.options.size_scale)
    if first.signals:
        fitted = _signals(readings, noise, request.options, progress)
    else:
        fitted = _hits(readings, request.options, progress)
    best, edge = fitted.best, fitted.edge
    bounds = {pod: edge.largest_size_at(pod) for pod in POD_LEVELS} | {0.9: fitted.a90_95}
    sizes_at = [SizeAt(pod=pod, size=best.largest_size_at(pod), bound=bound) for pod, bound in bounds.items()]
    raised = [
        *fitted.doubts,
        *doubts.about_curve(best, edge, fitted.a90_95, readings),
        *doubts.about_comparison(fitted.comparison),
        *doubts.about_agreement(request.trials, fitted.excess, fitted.variance),
        *doubts.about_trials(request.trials),
    ]
    if sum(bool(row.size and row.bound) for row in sizes_at) < 3:
        raised.append(Doubt("no_band", "The band says next to nothing. Add flaws over a wider range of sizes.", True))
    return PodFit(
        a50=best.largest_size_at(0.5),
        a90=best.largest_size_at(0.9),
        a90_95=fitted.a90_95,
        unit=first.unit,
        curve=best.described(),
        ceiling_bound=float(edge.ceiling.min()),
        sizes_at=sizes_at,
        band=envelope(best, edge, plot_sizes(readings.sizes, sizes_at, best.scale)),
        provenance=_provenance(request, readings, fitted.bound),
        not_adoptable=" ".join(doubt.message for doubt in raised if doubt.bars_adoption) or None,
        title=title_of(request.options),
        size_name=first.size_name,
        bound=fitted.bound,
        readings=round(readings.counts.sum()),
        fictive_readings=round(readings.counts[readings.fictive].sum()),
        inspections_per_flaw=readings.inspections_per_flaw,
        points=fitted.points,
        shares=fitted.shares,
        signal=fitted.signal,
        false_calls=fitted.false_calls,
        comparison=fitted.comparison,
        warnings=[Notice(code=doubt.code, message=doubt.message) for doubt in raised],
    )


def _hits(readings: Readings, options: FitOptions, progress: Progress) -> _Fitted:
    tally = Tally.of(readings)
    screening.screen_hits(tally, options.size_scale)
    likeliest = HitMissFit(tally, options)
    screening.screen_curve(likeliest)
    comparison = compare(likeliest, readings, part_of(progress, 0, 0.5))
    raised = list(doubts.about_hits(likeliest, readings, comparison))
    best = likeliest.best
    bound: Bound | Literal["student"] = options.bound or "profile"
    if options.model == "regression":
        regression = LogOddsRegression(readings)
        best, edge, bound = regression.best, regression.edge, "student"
        if 4 * regression.pure_groups > regression.groups:
            message = (
                f"{regression.pure_groups} of the {regression.groups} groups hold only hits or only misses, which "
                "flattens the regression and makes its bound unreliable. Prefer the link model."
            )
            raised.append(Doubt("pure_groups", message, bars_adoption=2 * regression.pure_groups > regression.groups))
    elif bound == "profile":
        edge = likeliest.profile_edge(part_of(progress, 0.5, 1))
    else:
        for doubt in raised:
            if doubt.code == "near_separation":
                raise InputError(f"{doubt.message} Until then only the profile bound means anything.")
        normal_edge = wald_edge if bound == "wald" else cheng_iles_edge
        edge = normal_edge(best.link, best.scale, *likeliest.line_and_covariance())
    plain = bound == "profile" and options.model == "link" and not options.ceiling
    a90_95 = likeliest.profile_bound(0.9) if plain else edge.largest_size_at(0.9)
    pod = likeliest.best.probability(readings.sizes)[:, 0]
    excess, variance = readings.counts * (readings.values - pod), readings.counts * pod * (1 - pod)
    points = _hit_points(readings, best)
    return _Fitted(best, edge, bound, a90_95, points, comparison, raised, excess, variance, hit_shares(readings))


def _hit_points(readings: Readings, best: Curves) -> Points:
    parts = [
        summed_by_size(readings.sizes[rows], np.round(readings.counts * readings.values)[rows], readings.counts[rows])
        for rows in (~readings.fictive, readings.fictive)
    ]
    sizes, hits, counts = np.concatenate(parts, axis=1)
    pod, shares = np.clip(best.probability(sizes)[:, 0], 1e-300, 1 - 1e-16), hits / counts
    deviance = 2 * counts * (special.rel_entr(shares, pod) + special.rel_entr(1 - shares, 1 - pod))
    return Points(
        sizes=sizes.tolist(),
        values=shares.tolist(),
        readings=counts.astype(int).tolist(),
        residuals=(np.sign(shares - pod) * np.sqrt(np.maximum(deviance, 0))).tolist(),
        censored=[None] * len(sizes),
        fictive=(np.arange(len(sizes)) >= len(parts[0][0])).tolist(),
    )


def _signals(readings: Readings, noise: Sequence[Trial], options: FitOptions, progress: Progress) -> _Fitted:
    line = SignalFit(readings, options)
    screening.screen_signals(line)
    comparison = compare(line, readings, part_of(progress, 0, 0.3))
    bound = options.bound or "wald"
    edge_at = line.edges(part_of(progress, 0.3, 1))
    edge = edge_at(line.decision)
    points = Points(
        sizes=readings.sizes.tolist(),
        values=line.signals.tolist(),
        readings=[1] * len(line.signals),
        residuals=line.residuals().tolist(),
        censored=["low" if side < 0 else "high" if side > 0 else None for side in line.sides],
        fictive=readings.fictive.tolist(),
    )
    return _Fitted(
        line.best,
        edge,
        bound,
        edge.largest_size_at(0.9),
        points,
        comparison,
        list(doubts.about_signals(line)),
        *censored_terms(-line.residuals(), line.sides)[1:],
        signal=line.described(plot_sizes(readings.sizes, [], options.size_scale)),
        false_calls=false_calls(line, edge_at, *_noise_readings(noise)) if noise else None,
    )


def _noise_readings(trials: Sequence[Trial]) -> tuple[Floats, Floats]:
    """With their marks of censoring."""
    marks = [marks_of(trial.noise_censored, len(trial.noise)) for trial in trials]
    return np.concatenate([trial.noise for trial in trials]), np.concatenate(marks)


def _provenance(request: FitRequest, readings: Readings, bound: str) -> str:
    trials, options = request.trials, request.options
    names = [f"{trial.name}{' (fictive)' if trial.fictive else ''}" for trial in trials]
    listed = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
    details = [title_of(options), f"{BOUND_TITLES[bound]} bound"]
    if options.level is not None:
        details.append(f"level '{options.level}' alone")
    if options.decision is not None:
        details.append(f"decision threshold {options.decision:g}")
    if readings.inspections_per_flaw > 1:
        details.append(f"{readings.inspections_per_flaw:.3g} inspections of each flaw")
    if readings.fictive.any():
        details.append(f"{readings.counts[readings.fictive].sum():.0f} of the readings fictive")
    return (
        f"Fitted to {readings.counts.sum():.0f} readings of {listed}, by '{trials[0].size_name}': {'; '.join(details)}."
    )
