"""A real assessment that first does what its parameters say."""

import os
import signal
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from beachmark.services.assessments.job import compute_assessment


def compute(ctx, job, progress):
    match job.parameters["act"]:
        case "wait":
            while not (Path(os.environ["FAULT_GATES"]) / f"job {job.id}").exists():
                progress(0.5, "At the gate")
                time.sleep(0.02)
        case "hang":
            time.sleep(600)
        case "die":
            os.kill(os.getpid(), signal.SIGKILL)
        case "hoard":
            np.empty((ctx.backend.settings.job_memory_mb, 2**20), np.uint8)
    plain = SimpleNamespace(id=job.id, structure_id=job.structure_id, requested_by=job.requested_by, parameters={})
    return compute_assessment(ctx, plain, progress)
