"""The options of a fit as a form has them, and back. The template `pod/options.html` is the other half."""

from collections.abc import Mapping
from typing import Any

from beachmark.engine.errors import InputError, Problem
from beachmark.engine.numerics.links import LINKS
from beachmark.engine.pod.field_records import FieldOptions
from beachmark.engine.pod.trials import FitOptions
from beachmark.services.pod.studies import StudyKind

TITLES = {key: shape.label(key)[0] for shape in (FitOptions, FieldOptions) for key in shape.model_fields}
_RANGES = ("alpha_range", "beta_range")
_LIMITS = ("decision", "censor_low", "censor_high", "power")


def as_typed(options: FitOptions | FieldOptions) -> dict[str, str]:
    """A form has one choice of curve, where the options have a model and a link."""
    if isinstance(options, FieldOptions):
        return {f"{key}.{end}": f"{getattr(options, key)[end]:.12g}" for key in _RANGES for end in (0, 1)}
    return {
        "curve": options.chosen_link if options.model == "link" else options.model,
        "size_scale": options.size_scale,
        "signal_scale": options.signal_scale or "log",
        "ceiling": "on" if options.ceiling else "",
        "by_inspection": "on" if options.by_inspection else "",
        "level": options.level or "",
        "bound": options.bound or ("profile" if options.decision is None else "wald"),
        **{key: f"{value:.12g}" for key in _LIMITS if (value := getattr(options, key)) is not None},
    }


def defaults(kind: StudyKind) -> dict[str, str]:
    """The profile bound for signals too, because Wald's holds less often than it claims."""
    return as_typed(FieldOptions(inspectors=2) if kind == "field" else FitOptions(bound="profile"))


def _number(posted: Mapping[str, str], name: str) -> float | None:
    text = posted.get(name, "").strip().replace("−", "-")
    try:
        return float(text) if text else None
    except ValueError:
        message = f"must be a number such as 12.5, not '{text[:40]}'"
        raise InputError([Problem(message, key=name.partition(".")[0])]) from None


def read_options(kind: StudyKind, posted: Mapping[str, str]) -> dict[str, Any]:
    typed = defaults(kind) | {name: value for name, value in posted.items() if value.strip()}
    if kind == "field":
        return {key: [_number(typed, f"{key}.{end}") for end in (0, 1)] for key in _RANGES}
    options: dict[str, Any] = {key: typed[key] for key in ("size_scale", "bound")}
    options |= {"by_inspection": bool(typed["by_inspection"]), "level": typed["level"].strip() or None}
    if kind == "signals":
        numbers = {key: _number(typed, key) for key in _LIMITS if key != "power" or typed["signal_scale"] == "box-cox"}
        return options | {"signal_scale": typed["signal_scale"]} | numbers
    options |= {"link" if typed["curve"] in LINKS else "model": typed["curve"], "ceiling": bool(typed["ceiling"])}
    return options | {"bound": None} if typed["curve"] == "regression" else options
