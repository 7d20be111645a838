"""Beachmark beside its peers, on the same problems. Each module measures one row of the table."""

from typing import NamedTuple


class Row(NamedTuple):
    problem: str
    ours: str
    peer: str
    goal: str
    met: bool
