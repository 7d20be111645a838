"""Every table of this version."""

from sqlalchemy import MetaData

from beachmark.store.tables import (
    accounts,
    assessments,
    findings,
    jobs,
    plans,
    pod,
    registers,
    schedules,
    structures,
    what_ifs,
)
from beachmark.store.tables.base import Row

TABLE_MODULES = accounts, assessments, findings, jobs, plans, pod, registers, schedules, structures, what_ifs
"""Importing one defines its tables."""


def metadata() -> MetaData:
    return Row.metadata
