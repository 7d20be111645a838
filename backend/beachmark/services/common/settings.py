"""What an installation can set. Each field is read from the variable BEACHMARK_<FIELD>."""

import os
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field
from sqlalchemy import URL

from beachmark.engine.errors import InputError
from beachmark.engine.inputs.shape import Shape

DEFAULT_DATA = Path("beachmark-data")


class Settings(Shape):
    database_url: str
    broker_url: str | None = None
    """Without one, child processes of the server run the jobs."""
    quick_job_seconds: Annotated[float, Field(gt=0, le=1e6)] = 900
    long_job_seconds: Annotated[float, Field(gt=0, le=1e6)] = 7200
    job_memory_mb: Annotated[int, Field(ge=512)] = 4096
    lost_after_seconds: Annotated[float, Field(ge=1, le=1e6)] = 60
    """A job with no heartbeat for this long is tried again, and one that no worker took is sent again."""
    lock_seconds: Annotated[float, Field(ge=0.01, le=1e6)] = 30
    """How long a request waits for a lock that another holds in the database."""

    @property
    def beat_seconds(self) -> float:
        """Between two heartbeats of a job, and two rounds of the supervisor."""
        return min(0.5, self.lost_after_seconds / 10)

    @classmethod
    def from_environment(cls, data: Path = DEFAULT_DATA, *, create: bool = True) -> Self:
        """Without a database URL, the database is a file in the folder `data`."""
        given = {key: value for key in cls.model_fields if (value := os.environ.get(f"BEACHMARK_{key.upper()}"))}
        if "database_url" not in given:
            file = data.resolve() / "beachmark.db"
            if not (create or file.exists()):
                raise InputError(f"There is no database in {data}. Give its folder with --data.")
            data.mkdir(mode=0o700, parents=True, exist_ok=True)
            given["database_url"] = URL.create("sqlite", database=str(file)).render_as_string()
        return cls.parse(given, source="BEACHMARK_ variables")

    def environment(self) -> dict[str, str]:
        """The variables that give another process these settings."""
        return {f"BEACHMARK_{key.upper()}": "" if value is None else str(value) for key, value in self}
