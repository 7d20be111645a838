"""The array type that the engine passes around, and what numpy lacks for it."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# glibc hands large blocks back to the system at once, and each new array then pays for its page faults again. Once
# it has freed one block of this size (32 MB is the most that counts), it keeps smaller ones for reuse.
np.empty(32_000_000, dtype=np.uint8)


def appended(first: Floats, second: Floats, axis: int) -> Floats:
    """Concatenate along one axis, and broadcast along the others."""
    shape, split = list(map(max, first.shape, second.shape)), first.shape[axis]
    shape[axis] = split + second.shape[axis]
    result = np.empty(shape)
    along = result.swapaxes(0, axis)
    along[:split], along[split:] = first.swapaxes(0, axis), second.swapaxes(0, axis)
    return result
