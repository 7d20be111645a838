"""xlsx, xls and ods. A child process reads them, so that a damaged or huge one can do no harm to this one."""

import pickle
import subprocess
import sys

from beachmark.engine.errors import InputError
from beachmark.formats.tables.cells import Sheet

_MOST_SECONDS = 120


def is_workbook(data: bytes) -> bool:
    """By its content, whatever its name: xlsx and ods are zip archives, and xls is a compound file."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes) -> list[Sheet]:
    command = [sys.executable, "-P", "-m", "beachmark.formats.tables.workbook_process"]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"the workbook could not be read in {_MOST_SECONDS} s. Save the table as CSV.") from None
    if child.returncode == 1:  # Python's own exit: the child did not get as far as the workbook.
        raise RuntimeError(f"The workbook reader failed: {child.stderr.decode(errors='replace')}")
    if child.returncode:
        raise InputError(
            "the workbook is damaged, or needs more than the limit of memory. "
            "Delete stray cells far from the table, or save the table as CSV."
        )
    answer: list[Sheet] | InputError = pickle.loads(child.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer
