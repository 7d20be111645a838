"""With this folder on PYTHONPATH, real servers and workers can be caught at a chosen moment.

They get the job kind `scripted`, and an upload of a file named held.csv waits with every row written and nothing
committed. Both wait for a file in the folder FAULT_GATES.
"""

import os
import time
from pathlib import Path

import scripted_job
from sqlalchemy import event
from sqlalchemy.orm import Session

from beachmark.services.job_kinds import JOB_KINDS

JOB_KINDS["scripted"] = scripted_job.compute


@event.listens_for(Session, "before_commit")
def hold_the_upload(db):
    if any(vars(row).get("file_name") == "held.csv" for row in db.identity_map.values()):
        db.flush()
        gates = Path(os.environ["FAULT_GATES"])
        (gates / "upload held").touch()
        while (gates / "upload held").exists():
            time.sleep(0.02)
