"""Assess a structure from all that is on record when the job starts."""

from collections.abc import Iterator, Mapping

from beachmark.engine.assessment.assess import assess
from beachmark.engine.assessment.results import Assessment, NotHeld, OpenCrack
from beachmark.engine.progress import Progress
from beachmark.engine.reliability.results import Inspection
from beachmark.services.assessments.assessments import AssessmentInputs, AssessmentRequest
from beachmark.services.assessments.margins import pack_forecast
from beachmark.services.assessments.summaries import breached, summarise
from beachmark.services.common.context import Context, find
from beachmark.services.common.packing import pack
from beachmark.services.structures import record
from beachmark.services.structures.sister_inputs import computing_with, load_with_sisters
from beachmark.store.tables.assessments import AssessmentRow, MemberAdviceRow
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.structures import MemberRow, StructureRow


def compute_assessment(ctx: Context, job: JobRow, progress: Progress) -> AssessmentRow:
    request = AssessmentRequest.parse(job.parameters)
    with ctx.reading() as db:
        stored = find(db, StructureRow, job.structure_id or 0)
        today = record.not_before_findings(db, [stored.id], request.today or ctx.today)
        inputs = AssessmentInputs.of(load_with_sisters(db, stored), today=today)
        member_ids = record.ids_by_name(db, MemberRow, stored.id)
    structure = inputs.structure
    with computing_with(inputs) as sisters:
        result = assess(
            structure,
            inputs.findings,
            sisters=sisters,
            today=today,
            verify=request.verify,
            seed=request.seed,
            progress=progress,
        )
    first = next(iter(result.schedule), None)
    return AssessmentRow(
        structure_id=stored.id,
        job_id=job.id,
        inputs_version=stored.inputs_version,
        version=result.version,
        seed=result.seed,
        rules=result.rules,
        today=today,
        requested_by=job.requested_by,
        findings_used=result.findings_used,
        next_date=result.next_inspection.date if result.next_inspection else None,
        breached=result.next_inspection is not None and breached(result, result.next_inspection),
        campaign_date=first.date if first else None,
        campaign_size=len(first.members or result.members) if first else None,
        converged=result.accuracy.converged,
        verdict=result.verification.verdict if result.verification else None,
        warning_count=len(result.warnings),
        target_limit=result.risk_ahead[0].limit,
        forecast=pack_forecast(structure, result.risk_ahead),
        advice=list(_advice(result, member_ids)),
        inputs_summary=pack(record.InputsSummary.of(inputs)),
        result_summary=pack(summarise(result)),
        inputs=pack(inputs),
        result=pack(result),
    )


def _advice(result: Assessment, member_ids: Mapping[str, int]) -> Iterator[MemberAdviceRow]:
    def row(entry: OpenCrack | NotHeld, due: Inspection | None, **own: object) -> MemberAdviceRow:
        return MemberAdviceRow(
            member_id=member_ids[entry.member],
            rank=result.members[entry.member].rank,
            due_date=due.date if due else None,
            breached=due is not None and breached(result, due),
            detail=entry.model_dump(mode="json"),
            **own,
        )

    for crack in result.open_cracks:
        yield row(crack, crack.repair_by, kind="open_crack", found_on=crack.found)
    for member in result.not_held:
        yield row(member, member.since, kind="not_held")
