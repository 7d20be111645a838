"""One embedded runner: `python -m beachmark.worker.child LOG_LEVEL QUEUE...`.

A byte on standard input makes it look for jobs. The end of that input means that the server is gone, however it went.
A byte on standard output says that it is ready.
"""

import logging
import os
import sys
import threading

from sqlalchemy.exc import SQLAlchemyError

from beachmark.services.common.context import Backend
from beachmark.services.common.logs import start_logging
from beachmark.services.common.settings import Settings
from beachmark.services.job_kinds import JOB_KINDS
from beachmark.services.jobs.runs import next_job, run_job
from beachmark.worker.process import prepare


def main(log_level: int, queues: list[str]) -> None:
    woken = threading.Event()

    def listen() -> None:
        while os.read(sys.stdin.fileno(), 4096):
            woken.set()
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    start_logging(log_level)
    backend = Backend(Settings.from_environment())
    prepare(backend.settings)
    os.write(sys.stdout.fileno(), b".")
    while True:
        woken.clear()
        try:
            while job_id := next_job(backend, queues):
                run_job(backend, job_id, JOB_KINDS, expendable=True)
        except SQLAlchemyError as error:
            logging.warning("the database did not answer: %s", error)
        woken.wait()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
