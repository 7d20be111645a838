"""Every table of this version."""

from sqlalchemy import MetaData

from beachmark.store.tables import (
    accounts,
    assessments,
    calendars,
    checklists,
    findings,
    jobs,
    locations,
    notifications,
    plans,
    pod,
    registers,
    schedules,
    structures,
    what_ifs,
    words,
)
from beachmark.store.tables.base import Row

TABLE_MODULES = (
    accounts,
    assessments,
    calendars,
    checklists,
    findings,
    jobs,
    locations,
    notifications,
    plans,
    pod,
    registers,
    schedules,
    structures,
    what_ifs,
    words,
)
"""Importing one defines its tables."""


def metadata() -> MetaData:
    return Row.metadata
