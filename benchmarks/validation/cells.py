"""Markdown tables, and the figures in them."""

from collections.abc import Iterable, Sequence

from beachmark.engine.planning.results import Estimate


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    first, *others = (f"| {' | '.join(map(str, row))} |" for row in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *others])


def figure(value: float | None, style: str = ".3g") -> str:
    return "none" if value is None else format(value, style).replace("e-0", "e-")


def listed(values: Iterable[float | None], style: str = ".3g") -> str:
    return ", ".join(figure(value, style) for value in values)


def with_error(estimate: Estimate | None, style: str) -> str:
    return f"{estimate.value:{style}} ± {estimate.error:{style}}" if estimate else "none"
