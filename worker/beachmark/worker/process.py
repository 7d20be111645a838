"""Making a process ready to run jobs."""

import sys

from threadpoolctl import threadpool_limits

from beachmark.services.common.settings import Settings

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def prepare(settings: Settings) -> None:
    """With one BLAS thread and, on Linux, a limit past which a job gets a `MemoryError`."""
    threadpool_limits(1)
    if sys.platform == "linux":
        import resource

        _, ceiling = resource.getrlimit(resource.RLIMIT_DATA)
        limit = settings.job_memory_mb * 2**20
        if ceiling == resource.RLIM_INFINITY or limit < ceiling:
            resource.setrlimit(resource.RLIMIT_DATA, (limit, ceiling))
