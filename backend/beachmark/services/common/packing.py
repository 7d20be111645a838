"""How inputs and results are kept in the database: as JSON, compressed with zlib."""

import zlib
from typing import TypeVar

from pydantic import BaseModel

_Model = TypeVar("_Model", bound=BaseModel)


def pack(model: BaseModel) -> bytes:
    return zlib.compress(model.model_dump_json().encode(), 1)


def unpack(shape: type[_Model], packed: bytes) -> _Model:
    return shape.model_validate_json(zlib.decompress(packed))
