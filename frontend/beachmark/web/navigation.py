"""The links that a page module adds to the frame, by listing them in its `LINKS`."""

from dataclasses import dataclass
from typing import Literal

from beachmark.services.context import Permission


@dataclass(frozen=True)
class Link:
    """An entry of the main navigation, or one of a structure's tabs, whose path follows /structures/{id}.

    Links stand in rising `order`. The one whose path is the longest start of the page's is marked as current.
    """

    place: Literal["main", "structure"]
    title: str
    path: str
    order: int
    permission: Permission = Permission.READ
