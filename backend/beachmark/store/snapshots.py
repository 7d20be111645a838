"""Answers that many readers want at once, worked out once for as long as nothing in the database changes."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from sqlalchemy import text
from sqlalchemy.orm import Session

Answer = TypeVar("Answer")
_MOST_KEPT = 32
# Transactions with equal snapshots see the same commits. After a recovery, the same numbers may be given out again.
_SNAPSHOT = text("SELECT pg_current_snapshot()::text || pg_postmaster_start_time()::text")


class SharedAnswers:
    """An answer is never out of date: any commit, by any process, gives later readers another snapshot."""

    def __init__(self, wait_seconds: float) -> None:
        self._wait_seconds = wait_seconds
        self._answers: dict[Hashable, Any] = {}
        self._turn = threading.RLock()

    def get(self, db: Session, question: Hashable, work_out: Callable[[], Answer]) -> Answer:
        """`question` must hold all that the answer depends on besides the database. Nobody may change the answer."""
        if not db.info.get("read_only"):
            return work_out()
        if "snapshot" not in db.info:  # SQLite does not name its snapshots, so there each transaction is by itself.
            db.info["snapshot"] = db.scalar(_SNAPSHOT) if db.get_bind().dialect.name == "postgresql" else object()
        key = db.info["snapshot"], question
        answer: Answer | None = self._answers.get(key)
        if answer is not None:
            return answer
        if not self._turn.acquire(timeout=self._wait_seconds):  # The readers ahead may each be waiting for a lock.
            return work_out()
        try:
            if (answer := self._answers.get(key)) is None:
                answer = self._answers[key] = work_out()
                if len(self._answers) > _MOST_KEPT:
                    del self._answers[next(iter(self._answers))]
            return answer
        finally:
            self._turn.release()
