"""A property that is worked out when it is first used."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class lazy(Generic[Value]):
    """Python 3.11's `cached_property` has one lock for all instances, so each request would wait for all others."""

    def __init__(self, work_out: Callable[[Any], Value]) -> None:
        self._work_out = work_out

    def __get__(self, instance: object, owner: type) -> Value:
        value = vars(instance)[self._work_out.__name__] = self._work_out(instance)
        return value
