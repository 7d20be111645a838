"""Photos and drawings, as images that any browser shows: upright, and with nothing in them but the picture.

A child process with a limit on its memory decodes them, so that a huge or damaged file can do no harm to this one.
"""

import pickle
import subprocess
import sys
import threading
from dataclasses import dataclass
from typing import Literal

from beachmark.engine.errors import InputError

_MOST_SECONDS = 60
_decoding = threading.Semaphore(2)  # So that many uploads at once take no more memory than two.

Kind = Literal["photo", "stored photo", "drawing"]
"""A stored photo was accepted under the wider limits of the first release, and must still open."""


@dataclass(frozen=True)
class Picture:
    content: bytes
    media_type: str
    width: int
    height: int
    thumbnail: bytes
    """A JPEG."""
    pages: int
    """Of the file that it came from."""


def read_picture(data: bytes, name: str, kind: Kind, page: int = 1) -> Picture:
    """By its content, whatever its name says. Raises `InputError`."""
    command = [sys.executable, "-P", "-m", "beachmark.formats.picture_process", kind, str(page)]
    try:
        with _decoding:
            child = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"this could not be read in {_MOST_SECONDS} s. Save it as a smaller image.", name) from None
    if child.returncode == 1:  # Python's own exit, before it came to the file.
        raise RuntimeError(f"The image reader failed: {child.stderr.decode(errors='replace')}")
    if child.returncode:
        raise InputError("this is damaged, or needs too much memory to open. Save it as a smaller image.", name)
    answer: Picture | str = pickle.loads(child.stdout)
    if isinstance(answer, str):
        raise InputError(answer, name)
    return answer
