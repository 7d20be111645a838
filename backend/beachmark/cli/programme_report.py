"""A survey programme as a short report for the terminal."""

from collections import Counter

from beachmark.cli.console import out, print_table
from beachmark.cli.plan_report import figure, print_verdict
from beachmark.engine.planning.programme.results import Programme, SurveyScope

_MOST_LISTED = 40


def print_programme(programme: Programme) -> None:
    print_verdict(programme)
    if programme.not_held:
        out.print("\nNot held by any choice", style="bold")
        _print_some([f"{each.member}: {each.advice}" for each in programme.not_held])
    if days := programme.fixed_days:
        out.print("Evenly spaced days: " + ", ".join(f"{name} on {day}" for name, day in days.items()) + ".")
    if now := programme.do_now:
        out.print(f"\nTo do now, at a cost of {figure(now.cost)} besides the programme's", style="bold")
        _print_lines(now)
    header = ("Survey", "By", "Looks", "Cost", "Finds", "Risk/target")
    print_table("Programme", header, [_row(survey) for survey in programme.surveys])
    out.print(f"\n{_saving(programme)}")
    expected = programme.expected_failures
    out.print(
        f"Expected failures in the design life: {expected.with_schedule:.2g} with this programme, "
        f"{expected.without_schedule:.2g} without it."
    )
    if first := next((survey for survey in programme.surveys if survey.lines), None):
        out.print(f"\nScope: {first.name}", style="bold")
        _print_lines(first)
    out.print("\n" + "\n".join(programme.assumptions))


def _saving(programme: Programme) -> str:
    everything = "for the best method on every member at every survey."
    if not programme.everything_cost:
        looks = sum(len(survey.lines) for survey in programme.surveys)
        return f"{looks:,} looks at the surveys, against {programme.everything_looks:,} {everything}"
    bound = "No programme costs less."
    if not programme.cheapest:
        whole = f"With what is to do now it costs {figure(programme.total_cost)}. " if programme.do_now else ""
        bound = f"{whole}None can cost under {figure(programme.lower_bound)}."
    costs = figure(programme.planned_cost), figure(programme.everything_cost)
    return f"Planned cost {costs[0]}, against {costs[1]} {everything} {bound}"


def _row(survey: SurveyScope) -> tuple[str, ...]:
    looks = ", ".join(f"{count:,} {name}" for name, count in Counter(line.method for line in survey.lines).items())
    figures = figure(survey.cost), figure(survey.expected_finds, 2), figure(survey.risk_over_target, 2)
    return survey.name, str(survey.closes), looks or "none", *figures


def _print_lines(survey: SurveyScope) -> None:
    _print_some(
        [f"{line.member}{f' ({line.location})' if line.location else ''}: {line.reason}" for line in survey.lines]
    )


def _print_some(lines: list[str]) -> None:
    for line in lines[:_MOST_LISTED]:
        out.print(f"  {line}")
    if len(lines) > _MOST_LISTED:
        out.print(f"  And {len(lines) - _MOST_LISTED:,} more, which --json lists.")
