"""The models that the same data allow, ranked by Akaike's information criterion (AIC)."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import Any, get_args

from beachmark.engine.errors import InputError, NumericalError
from beachmark.engine.numerics.links import LINKS, Scale
from beachmark.engine.pod import screening
from beachmark.engine.pod.hit_miss import HitMissFit
from beachmark.engine.pod.readings import Readings
from beachmark.engine.pod.results import Candidate
from beachmark.engine.pod.signal_response import SignalFit
from beachmark.engine.pod.trials import FitOptions
from beachmark.engine.progress import Progress


def title_of(options: FitOptions) -> str:
    if options.decision is not None:
        scale = options.signal_scale or "log"
        power = "" if options.power is None else f" (λ = {options.power:g})"
        return f"{'Box-Cox' if scale == 'box-cox' else scale}{power} signal on {options.size_scale} size"
    names = {
        "link": f"{options.chosen_link} on {options.size_scale} size",
        "weibull3": "three-parameter Weibull",
        "exponential": "exponential",
        "regression": "log-odds regression on groups",
    }
    return names[options.model] + (" with a ceiling" if options.ceiling else "")


def _changes(options: FitOptions) -> Iterator[dict[str, Any]]:
    if options.decision is not None:
        for size_scale, signal_scale in product(get_args(Scale), repeat=2):
            yield {"size_scale": size_scale, "signal_scale": signal_scale, "power": None}
        if options.signal_scale == "box-cox":
            yield from ({"size_scale": size_scale} for size_scale in get_args(Scale))
        return
    for link, size_scale in product(LINKS, get_args(Scale)):
        if not options.ceiling or link == options.chosen_link or size_scale == options.size_scale:  # Those take longer.
            yield {"model": "link", "link": link, "size_scale": size_scale}
    yield {"model": "exponential", "link": None, "size_scale": "log"}
    yield {"model": "weibull3", "link": None, "size_scale": "log", "ceiling": False, "bound": None}
    model = "exponential" if options.model == "exponential" else "link"
    yield {"model": model, "link": options.chosen_link, "ceiling": not options.ceiling, "bound": None}


def _refitted(fit: HitMissFit | SignalFit, readings: Readings, options: FitOptions) -> HitMissFit | SignalFit:
    screening.screen_sizes(readings, options.size_scale)
    if isinstance(fit, SignalFit):
        return SignalFit(readings, options)
    screening.screen_hits(fit.tally, options.size_scale)
    return HitMissFit(fit.tally, options)


def compare(fit: HitMissFit | SignalFit, readings: Readings, progress: Progress) -> list[Candidate]:
    """Best first. A model that these data cannot support is left out."""
    chosen, changes, candidates = title_of(fit.options), list(_changes(fit.options)), []
    for done, change in enumerate(changes):
        progress(done / len(changes), "Comparing models")
        options = fit.options.model_copy(update=change)
        title = title_of(options)
        with suppress(InputError, NumericalError):
            other = fit if title == chosen else _refitted(fit, readings, options)
            candidates.append(
                Candidate(
                    title=title,
                    options=options,
                    parameters=other.parameters,
                    aic=other.aic,
                    a50=other.best.largest_size_at(0.5),
                    a90=other.best.largest_size_at(0.9),
                    chosen=other is fit,
                )
            )
    return sorted(candidates, key=lambda candidate: candidate.aic)
