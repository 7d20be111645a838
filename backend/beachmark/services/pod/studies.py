"""POD studies. A study holds the trials, or the field records, of one way to inspect, which are fitted together."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from beachmark.engine.pod.field_records import FieldRequest
from beachmark.engine.pod.trials import SizeUnit, Trial
from beachmark.services.common.context import Context, find
from beachmark.services.common.packing import unpack
from beachmark.services.common.shapes import FIRST_PAGE, Page, Paging, View
from beachmark.services.jobs.jobs import Job
from beachmark.store.tables.jobs import JobRow
from beachmark.store.tables.pod import FitRow, StudyRow, TrialRow

StudyKind = Literal["hits", "signals", "field"]
Content = Trial | FieldRequest


class Outline(View):
    """What a trial, or a file of field records, holds."""

    kind: StudyKind
    readings: int
    """Of field records: the spots that were reported. It is 0 for a file of noise."""
    hits: int | None
    """Of field records: the spots that were cracks."""
    inspections: int
    """Of each flaw, or the inspectors of field records."""
    noise_readings: int
    size_name: str
    smallest: float
    largest: float
    unit: SizeUnit | None
    fictive: bool
    factor: str = ""
    level_count: int = 0
    censored_readings: int = 0
    """Those that are marked so in the file."""


class StoredTrial(View):
    id: int
    study_id: int
    file_name: str
    outline: Outline
    corrects_id: int | None
    recorded_by: str
    recorded_at: dt.datetime
    voided_by: str | None
    voided_at: dt.datetime | None
    void_reason: str | None


class FitSummary(View):
    id: int
    study_id: int
    trial_ids: list[int]
    stale: bool
    """A trial has been added, corrected or voided since."""
    title: str
    a90_95: float | None
    """In `unit`. Null if there is none, and for field records, which have one for each class."""
    unit: SizeUnit | None
    warning_count: int
    version: str
    requested_by: str
    created_at: dt.datetime


class Study(View):
    id: int
    name: str
    kind: StudyKind
    trials: list[StoredTrial]
    """Oldest first, with the voided ones."""
    latest_fit: FitSummary | None
    job: Job | None
    """The latest request for a fit."""

    @property
    def in_force(self) -> list[StoredTrial]:
        return [trial for trial in self.trials if not trial.voided_at]

    def summary(self, fit: FitRow) -> FitSummary:
        return FitSummary.of(fit, stale=fit.trial_ids != [trial.id for trial in self.in_force])


def list_studies(ctx: Context, paging: Paging = FIRST_PAGE) -> Page[Study]:
    """By name."""
    with ctx.reading() as db:
        rows, total = paging.fetch(db, select(StudyRow).order_by(func.lower(StudyRow.name), StudyRow.id))
        return Page(items=_described(db, [row for (row,) in rows]), total=total)


def get_study(ctx: Context, study_id: int) -> Study:
    with ctx.reading() as db:
        return _described(db, [find(db, StudyRow, study_id)])[0]


def _described(db: Session, rows: Sequence[StudyRow]) -> list[Study]:
    ids = [row.id for row in rows]
    trials = defaultdict(list)
    for trial in db.scalars(select(TrialRow).where(TrialRow.study_id.in_(ids)).order_by(TrialRow.id)):
        trials[trial.study_id].append(StoredTrial.of(trial))
    # By request, because an earlier one may finish later.
    latest = select(func.max(FitRow.job_id)).where(FitRow.study_id.in_(ids)).group_by(FitRow.study_id)
    fits = {fit.study_id: fit for fit in db.scalars(select(FitRow).where(FitRow.job_id.in_(latest)))}
    job_ids = [row.job_id for row in rows]
    jobs = {job.id: Job.of(job) for job in db.scalars(select(JobRow).where(JobRow.id.in_(job_ids)))}
    studies = [Study.of(row, trials=trials[row.id], latest_fit=None, job=jobs.get(row.job_id or 0)) for row in rows]
    return [
        study.model_copy(update={"latest_fit": study.summary(fits[study.id])}) if study.id in fits else study
        for study in studies
    ]


def trial_contents(ctx: Context, trial_ids: Sequence[int]) -> list[Content]:
    """The readings of each, as they were understood at the upload."""
    with ctx.reading() as db:
        rows = [find(db, TrialRow, trial_id) for trial_id in trial_ids]
        return [
            unpack(FieldRequest, row.content) if row.outline["kind"] == "field" else unpack(Trial, row.content)
            for row in rows
        ]
