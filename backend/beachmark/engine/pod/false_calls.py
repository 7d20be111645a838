"""The trade-off between POD and false calls, from readings taken where there is no flaw."""

from collections.abc import Callable

import numpy as np
from scipy import special

from beachmark.engine.errors import InputError
from beachmark.engine.numerics.arrays import Floats
from beachmark.engine.numerics.links import Scale, scaled, unscaled
from beachmark.engine.pod.censored import CensoredFit, censoring
from beachmark.engine.pod.curves import Curves
from beachmark.engine.pod.results import FalseCalls, Threshold
from beachmark.engine.pod.signal_response import SignalFit


def false_calls(fit: SignalFit, edge_at: Callable[[float], Curves], noise: Floats, marks: Floats) -> FalseCalls:
    """The noise is normal or lognormal, whichever is likelier, and is censored at the same limits as the signals."""
    values, sides = censoring(noise, marks, fit.options.censor_low, fit.options.censor_high)
    exact = values[sides == 0]
    if len(exact) < 5 or np.ptp(exact) == 0:
        raise InputError(
            f"{len(exact)} noise readings lie between the censoring limits, and at least 5 that differ are needed. "
            "Record more noise, with a lower floor if possible, or leave the noise out."
        )
    scale: Scale = "linear"
    model = CensoredFit.of(values, sides, np.ones(len(values)))
    if values.min() > 0:
        lognormal = CensoredFit.of(np.log(values), sides, np.ones(len(values)))
        if lognormal.log_likelihood - np.log(exact).sum() > model.log_likelihood:
            scale, model = "log", lognormal
    location, precision = model.point

    def threshold(decision: float) -> Threshold:
        curve = fit.curve_at(decision)
        return Threshold(
            decision=decision,
            false_call_probability=special.ndtr(location - precision * scaled(np.array(decision), scale)),
            a50=curve.largest_size_at(0.5),
            a90=curve.largest_size_at(0.9),
            a90_95=edge_at(decision).largest_size_at(0.9),
        )

    # From where half of the noise is called to where a millionth is, and on to the threshold in use.
    first, last = unscaled((location + np.array([0, 4.75])) / precision, scale)
    decisions = [*np.linspace(first, last, 25), *np.linspace(min(max(fit.decision, first), last), fit.decision, 8)]
    return FalseCalls(
        probability=threshold(fit.decision).false_call_probability,
        observed_share=float(np.mean((noise > fit.decision) & (marks >= 0))),
        noise_readings=len(noise),
        noise_distribution="lognormal" if scale == "log" else "normal",
        trade_off=[threshold(at) for at in np.unique(decisions) if at > 0 or fit.signal_scale == "linear"],
    )
