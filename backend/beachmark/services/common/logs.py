"""The log: a JSON object on each line, or plain lines at a terminal, with the ids of the request or job at hand."""

import datetime as dt
import json
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from beachmark.services.common.shapes import printable

_subject: ContextVar[Mapping[str, Any] | None] = ContextVar("subject", default=None)


@contextmanager
def about(**fields: Any) -> Iterator[None]:
    """Add these fields to every line that is logged inside. One line takes more with `extra={"fields": {...}}`."""
    token = _subject.set({**(_subject.get() or {}), **fields})
    try:
        yield
    finally:
        _subject.reset(token)


class _Lines(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds")
        fields = {**(_subject.get() or {}), **getattr(record, "fields", {})}
        trace = {"traceback": self.formatException(record.exc_info)} if record.exc_info else {}
        if self._as_json:
            line = {"time": time, "level": record.levelname.lower(), "logger": record.name, "pid": record.process}
            return json.dumps(line | {"message": record.getMessage()} | fields | trace, default=str)
        words = [time, record.levelname, record.getMessage(), *(f"{key}={value}" for key, value in fields.items())]
        return "\n".join([printable(" ".join(words)).replace("\n", " "), *trace.values()])


def start_logging(level: int) -> None:
    """To standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines(as_json=not sys.stderr.isatty()))
    logging.basicConfig(level=level, handlers=[handler], force=True)
    logging.captureWarnings(True)
