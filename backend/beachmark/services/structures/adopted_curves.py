"""Keeps on each adoption what the fleet asks of it: whether its curve is in use, and whether its trials stand."""

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from beachmark.store.tables.pod import AdoptionRow, FitRow, TrialRow
from beachmark.store.tables.structures import StructureRow


def note_curves(db: Session, structure: StructureRow) -> None:
    """After a change of the structure's definition, or a new adoption."""
    curves = [method["pod"] for method in structure.definition["methods"].values()]
    for adoption in db.scalars(
        select(AdoptionRow).filter_by(structure_id=structure.id).order_by(-AdoptionRow.id)
    ).all():
        adoption.in_use = adoption.pod in curves
        curves = [curve for curve in curves if curve != adoption.pod]


def note_voided(db: Session, trial: TrialRow) -> None:
    fits = db.execute(select(FitRow.id, FitRow.trial_ids).filter_by(study_id=trial.study_id))
    of_trial = [fit_id for fit_id, trial_ids in fits if trial.id in trial_ids]
    db.execute(update(AdoptionRow).where(AdoptionRow.fit_id.in_(of_trial)).values(trial_voided=True))
