"""A cache whose limit is in bytes."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


_Value = TypeVar("_Value", bound=_Sized)


class Cache:
    """What has gone unused for longest is dropped first, and is computed again when it is needed."""

    def __init__(self, most_bytes: float) -> None:
        self._free = most_bytes
        self._values: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        value: _Value | None = self._values.get(key)
        if value is None:
            value = self._values[key] = compute()
            self._free -= value.nbytes
            while self._free < 0 and len(self._values) > 1:
                self._free += self._values.popitem(last=False)[1].nbytes
        else:
            self._values.move_to_end(key)
        return value
