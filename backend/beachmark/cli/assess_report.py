"""An assessment as a short report for the terminal."""

from beachmark.cli.console import out, print_table
from beachmark.engine.assessment.find_rates import in_words
from beachmark.engine.assessment.reasons import times
from beachmark.engine.assessment.results import Assessment, At, CrackSize, FindCount, FindRates, Verification
from beachmark.engine.inputs.structure import DAYS_PER_YEAR
from beachmark.engine.wording import listed

_MOST_MEMBERS = 5
_MOST_DUE = 25
_VERDICTS = {"fits": "fits", "too_few": "TOO FEW", "too_many": "TOO MANY"}


def print_report(assessment: Assessment) -> None:
    due, accuracy = assessment.next_inspection, assessment.accuracy
    error_days = accuracy.next_inspection_years * DAYS_PER_YEAR
    out.print(assessment.structure, style="bold")
    if due is None:
        out.print("Next inspection: none within the design life")
    else:
        out.print(
            f"Next inspection: {'OVERDUE since ' if due.overdue else ''}{due.date} (age {due.age_years:.2f} years)"
        )
    out.print(assessment.reason)
    out.print(
        f"Findings used: {assessment.findings_used}. Numerical error: {error_days:.1f} "
        f"days in the date, {accuracy.failure_probability_relative:.2%} in probabilities"
        f"{'' if accuracy.converged else ', NOT CONVERGED'}."
    )
    _print_open_cracks(assessment)
    _print_not_held(assessment)
    _print_schedule(assessment)
    _print_due_list(assessment)
    if assessment.find_rates:
        _print_find_rates(assessment.find_rates)
    _print_parameters(assessment)
    _print_members(assessment)
    for at in assessment.at:
        _print_at(at)
    if assessment.verification:
        _print_verification(assessment.verification)


def _size(size: CrackSize | None) -> str:
    if size is None:
        return "–"
    low, median, high = ("failed" if mm is None else f"{mm:g}" for mm in (size.p05_mm, size.median_mm, size.p95_mm))
    return "failed" if size.p05_mm is None else f"{median} ({low} to {high})"


def _print_open_cracks(assessment: Assessment) -> None:
    rows = [
        (
            crack.member,
            str(crack.found),
            f"{crack.repair_by.date}{' NOW' * crack.repair_by.overdue}" if crack.repair_by else "–",
            "failed" if crack.failed else _size(crack.size_today),
            _size(crack.size_at_next_inspection),
        )
        for crack in assessment.open_cracks
    ]
    header = ("Member", "Found", "Repair by", "Today", "At next inspection")
    print_table("Open cracks; sizes in mm, with their 5 to 95 % bounds", header, rows)


def _print_not_held(assessment: Assessment) -> None:
    if assessment.not_held:
        out.print("\nNot held by inspection", style="bold")
    for entry in assessment.not_held[:_MOST_DUE]:
        out.print(f"  {entry.member}, at {times(entry.risk.over_target)} its target. {entry.advice}")
    _print_rest(len(assessment.not_held))


def _print_schedule(assessment: Assessment) -> None:
    rows = [
        (
            f"{entry.date}{' (catch-up)' * entry.overdue}",
            f"{entry.age_years:.2f}",
            f"{(entry.error_years or 0) * DAYS_PER_YEAR:.0f}",
            f"{len(entry.members or assessment.members) - len(entry.repairs):,}",
            listed(entry.repairs),
        )
        for entry in assessment.schedule
    ]
    print_table("Schedule", ("Date", "Age, years", "± days", "Members to inspect", "To repair"), rows)
    if rows or not assessment.schedule_complete:
        out.print(assessment.schedule_note)
    if rows and (expected := assessment.expected_failures):
        out.print(
            f"Expected failures in the design life: {expected.with_schedule:.2g} with this schedule, "
            f"{expected.without_schedule:.2g} without it."
        )


def _print_due_list(assessment: Assessment) -> None:
    dues = sorted((member.rank, name, member.due) for name, member in assessment.members.items() if member.due)
    campaigns = assessment.first_campaigns()
    rows = [
        (name, str(due.date), str(campaigns[name].date) if name in campaigns else "–")
        for _, name, due in dues[:_MOST_DUE]
    ]
    print_table("Members' own due dates, by rank", ("Member", "Due", "Campaign"), rows)
    _print_rest(len(dues))


def _print_find_rates(rates: FindRates) -> None:
    counts: list[tuple[str, FindCount]] = [(f"Survey of {survey.date}", survey) for survey in rates.surveys]
    if len(rates.groups) > 1:
        counts += [(f"Group {name}", own.total) for name, own in rates.groups.items()]
    if len(counts) > _MOST_DUE:
        counts.sort(key=lambda pair: pair[1].verdict == "fits")
    rows = [
        (label, f"{c.looks:,}", f"{c.expected:,.1f}", f"{c.p05:,} to {c.p95:,}", f"{c.found:,}", _VERDICTS[c.verdict])
        for label, c in counts[:_MOST_DUE]
    ]
    print_table("New cracks and failures", ("Where", "Looks", "Expected", "5 to 95 %", "Found", "Verdict"), rows)
    _print_rest(len(counts))
    out.print(f"In all, {in_words(rates.total)}: {_VERDICTS[rates.total.verdict]}.")


def _print_rest(count: int) -> None:
    if count > _MOST_DUE:
        out.print(f"And {count - _MOST_DUE:,} more, which --json lists.")


def _number(value: float | None, digits: int = 4) -> str:
    return "–" if value is None else f"{value:.{digits}g}"


def _print_parameters(assessment: Assessment) -> None:
    owners = [*assessment.groups.items(), *assessment.methods.items()]
    rows = [
        (f"{owner}.{key}", *map(_number, (summary.mean, summary.sd, summary.p05, summary.p95)))
        for owner, summaries in [*assessment.common.items(), *((name, each.parameters) for name, each in owners)]
        for key, summary in summaries.items()
    ]
    print_table("Posterior", ("Parameter", "Mean", "SD", "5 %", "95 %"), rows)


def _print_members(assessment: Assessment) -> None:
    alike: dict[int, list[str]] = {}
    for name, member in assessment.members.items():
        alike.setdefault(member.outlook, []).append(name)
    rows = []
    for _, names in sorted(alike.items())[:_MOST_MEMBERS]:
        member = assessment.members[names[0]]
        life = member.remaining_life_years
        label = names[0] + (f" and {len(names) - 1} alike" if len(names) > 1 else "")
        rows.append(
            (label, member.state, *(_number(v, 3) for v in (member.failure_probability, life.p05, life.median)))
        )
    by_then = f"{assessment.members_at_years:.2f} years"
    header = ("Member", "State", "P(failed)", "Life 5 %, years", "Median, years")
    print_table(f"Members of most concern, at {by_then}; remaining life from the latest finding", header, rows)


def _print_at(at: At) -> None:
    out.print(
        f"\nAt {at.age_years:g} years: reliability {at.reliability:.6g} (failure probability "
        f"{at.failure_probability:.4g}), annual failure probability {at.annual_failure_probability:.4g}"
    )
    for name, group in at.groups.items():
        if group.failed_count:
            counts = ", ".join(f"{count}: {probability:.3g}" for count, probability in enumerate(group.failed_count))
            out.print(f"  Members failed in group {name}: {counts}")


def _print_verification(verification: Verification) -> None:
    rows = [
        (
            row.quantity,
            f"{row.fast:.4g} ± {row.fast_error:.1g}",
            f"{_number(row.sampled)} ± {_number(row.sampled_error, 1)}",
            _number(row.r_hat),
            row.verdict,
        )
        for row in verification.comparisons
    ]
    print_table(f"Second opinion: {verification.verdict}", ("Quantity", "Fast", "Sampled", "R-hat", "Verdict"), rows)
    for note in verification.notes:
        out.print(note)
