"""Memory for fields, in large pages: a stencil touches dozens of small ones at once."""

import contextlib
import mmap

import numpy as np
from numpy.typing import NDArray

VECTOR_BYTES = 64  # the widest; the same layout serves every vector level
_LARGE_PAGE = 2**21
_PAGE = 4096
_MOST_SHARED = 2**26  # bytes of a region that holds several arrays


class Arena:
    def __init__(self) -> None:
        self._region = np.zeros(0, np.uint8)
        self._used = self._arrays = 0

    def zeros(self, size: int) -> NDArray[np.uint8]:
        """Bytes that start on a vector boundary, with two vectors to spare after them."""
        room = -(-(size + 2 * VECTOR_BYTES) // _PAGE) * _PAGE + _PAGE
        if self._used + room > self._region.size:
            self._region, self._used = _new_region(max(room, min(24 * room, _MOST_SHARED))), 0
        # Arrays that all began at the same place in a page would evict each other from the cache.
        self._arrays += 1
        first = self._used + self._arrays * 6 * VECTOR_BYTES % _PAGE
        self._used += room
        return self._region[first : first + size]


def _new_region(size: int) -> NDArray[np.uint8]:
    mapping = mmap.mmap(-1, size + _LARGE_PAGE, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    with contextlib.suppress(AttributeError, OSError):  # only Linux knows this advice
        mapping.madvise(mmap.MADV_HUGEPAGE)
    region = np.frombuffer(mapping, np.uint8)
    first = -region.ctypes.data % _LARGE_PAGE
    return region[first : first + size]
