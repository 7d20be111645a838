"""Long lists, a page at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Query

PAGE_SIZE = 50
PageNumber = Annotated[int, Query(ge=1, le=10**6)]

T = TypeVar("T")


@dataclass(frozen=True)
class Paged(Generic[T]):
    """What the `pager` macro shows. Pages count from 1."""

    items: Sequence[T]
    total: int
    number: int
    size: int = PAGE_SIZE

    @property
    def last(self) -> int:
        return max(math.ceil(self.total / self.size), 1)

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size


def page_of(items: Sequence[T], number: int, size: int = PAGE_SIZE) -> Paged[T]:
    """One page of a list that is in memory: the last, if there are not so many."""
    number = min(number, max(math.ceil(len(items) / size), 1))
    return Paged(items[(number - 1) * size : number * size], len(items), number, size)
