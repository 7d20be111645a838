"""The results of `beachmark pod` as readable reports."""

from collections.abc import Iterable, Sequence

from beachmark.cli.console import out, print_table
from beachmark.engine.pod.demonstration import Demonstration, DemonstrationRequest
from beachmark.engine.pod.field_records import FieldPod
from beachmark.engine.pod.results import PodFit


def _cell(value: str | float | None) -> str:
    return "none" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> None:
    print_table(title, header, [[_cell(value) for value in row] for row in rows])


def print_fit(fit: PodFit) -> None:
    unit = f" {fit.unit}" if fit.unit else ""
    sizes = {"a50": fit.a50, "a90": fit.a90, "a90/95": fit.a90_95}
    out.print(f"{fit.provenance}\n")
    for name, size in sizes.items():
        out.print(f"{name:<8}{_cell(size)}{unit if size else ''}")
    if fit.ceiling_bound < 1:
        out.print(f"The POD levels off at {fit.curve.ceiling:.1%}, and at least at {fit.ceiling_bound:.1%}.")
    if fit.curve.threshold:
        out.print(f"No flaw below {fit.curve.threshold:.4g}{unit} is found.")
    if (signal := fit.signal) and signal.flaw_sd is not None:
        out.print(
            f"Scatter of the {signal.signal_scale} signal: {signal.sd:.4g}, of which {signal.flaw_sd:.4g} from flaw to "
            f"flaw and {signal.repeat_sd:.4g} between inspections."
        )
    if signal and signal.power is not None:
        out.print(f"The Box-Cox power λ is {signal.power:.3g}.")
    if factor := fit.factor:
        chance = "" if factor.p_value is None else f" (p = {factor.p_value:.2g} that one curve would differ so much)"
        _table(
            f"Each level of '{factor.name}' alone{chance}",
            ("Level", "Readings", "a50", "a90", "a90/95"),
            ((row.level, row.readings, row.a50, row.a90, row.a90_95) for row in factor.levels),
        )
    if calls := fit.false_calls:
        out.print(
            f"False-call probability {calls.probability:.3g} ({calls.noise_distribution} noise; "
            f"{calls.observed_share:.1%} of {calls.noise_readings} noise readings are above the threshold)."
        )
        _table(
            "Decision thresholds",
            ("Threshold", "False calls", "a90", "a90/95"),
            ((row.decision, row.false_call_probability, row.a90, row.a90_95) for row in calls.trade_off[::4]),
        )
    _table(
        "Models, best first",
        ("Model", "AIC", "a50", "a90"),
        ((row.title + " (chosen)" * row.chosen, f"{row.aic:.1f}", row.a50, row.a90) for row in fit.comparison),
    )


def print_field(result: FieldPod) -> None:
    out.print(
        f"{result.found} cracks were found. About {result.missed:.0f} more were missed by every inspector "
        f"({result.missed_p05:.0f} to {result.missed_p95:.0f} with 90 % probability)."
    )
    _table(
        "Classes of crack",
        ("Class", "Found", "In all", "alpha", "beta", "a50 (mm)", "a90 (mm)", "a90/95 (mm)"),
        (
            (name, row.found, row.estimated_cracks, row.alpha, row.beta, row.a50, row.a90, row.a90_95)
            for name, row in result.classes.items()
        ),
    )
    _table(
        "By size",
        ("Size (mm)", "Found", "Missed", "Mean POD", "95 % bound", *(f"Share of {name}" for name in result.classes)),
        (
            (
                f"{row.low_mm:g} to {row.high_mm:g}",
                sum(row.found.values()),
                f"{sum(row.missed.values()):.1f}",
                *(f"{share:.1%}" for share in (row.mean_pod, row.mean_pod_bound, *row.shares.values())),
            )
            for row in result.sizes
        ),
    )
    if result.false_calls:
        _table(
            "False calls",
            ("Class", "Found", "Probability", "5 %", "95 %"),
            (
                (name, row.found, row.probability.mean, row.probability.p05, row.probability.p95)
                for name, row in result.false_calls.items()
            ),
        )


def print_demonstration(request: DemonstrationRequest, result: Demonstration) -> None:
    out.print(
        f"Specimens needed for 90/95: {result.specimens_needed} "
        f"(inspectors: {request.inspectors}; misses: {request.misses})."
    )
    if result.passed is not None:
        out.print(
            f"The result {'passes' if result.passed else 'does not pass'}: with {request.specimens} specimens, the POD "
            f"is at least {result.pod_bound:.2%} with 95 % confidence, and at least 90 % with {result.confidence:.2%}."
        )
