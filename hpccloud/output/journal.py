"""A file for HDF5 to grow, whose old content survives a kill or a full disk.

HDF5 changes its indexes in place and in no safe order. Here what it adds at the end goes
straight to the disk, and changes to what was there wait for `commit`. That saves them in a
journal first, so that `recover` can finish the job.
"""

import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hpccloud.output.atomic import write_whole

Patch = tuple[int, bytes]
_PLACE = struct.Struct("<qq")  # offset and length


class JournalledFile:
    """HDF5 cannot close a file after an error, so errors are kept in `failure` and not raised."""

    def __init__(self, path: Path, new: bool) -> None:
        self._path = path
        self._descriptor = os.open(path, os.O_RDWR | (os.O_CREAT | os.O_TRUNC) * new, 0o666)
        self._committed = self._size = os.fstat(self._descriptor).st_size
        self._position = 0
        self._patches: list[Patch] = []
        self.failure: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, size: int) -> bytes:
        start = self._position
        content = bytearray(os.pread(self._descriptor, size, start).ljust(size, b"\0"))
        for offset, patch in self._patches:
            low, high = max(offset, start), min(offset + len(patch), start + size)
            if low < high:
                content[low - start : high - start] = patch[low - offset : high - offset]
        self._position += size
        return bytes(content)

    def write(self, content: Any) -> int:
        view, start = memoryview(content).cast("B"), self._position
        if start >= self._committed and not self.failure:
            try:
                _write_all(self._descriptor, view, start)
            except OSError as error:
                self.failure = error
        if start < self._committed or self.failure:
            self._patches.append((start, bytes(view)))
        self._position += len(view)
        self._size = max(self._size, self._position)
        return len(view)

    def truncate(self, size: int) -> None:
        self._size = size

    def flush(self) -> None:
        pass

    def commit(self) -> None:
        if self.failure:
            raise self.failure
        os.ftruncate(self._descriptor, max(self._size, self._committed))
        if self._patches:
            patches, journal = _in_safe_order(self._patches), _journal(self._path)
            write_whole(journal, b"".join(_PLACE.pack(at, len(new)) + new for at, new in patches))
            for offset, patch in patches:
                _write_all(self._descriptor, patch, offset)
            journal.unlink()
        if self._size < self._committed:
            os.ftruncate(self._descriptor, self._size)
        elif self._committed and hasattr(os, "posix_fadvise"):
            # Sends the new part on its way to the disk, so that a checkpoint need not wait for it.
            # The part before it has arrived by now, and leaves its memory to the next.
            first = max(2 * self._committed - self._size, 0)
            os.posix_fadvise(self._descriptor, first, 0, os.POSIX_FADV_DONTNEED)
        self._committed = self._size

    def close(self) -> None:
        """Drops what was not committed."""
        try:
            if os.fstat(self._descriptor).st_size > self._committed:
                os.ftruncate(self._descriptor, self._committed)
        finally:
            os.close(self._descriptor)


def recover(path: Path) -> None:
    """Completes a commit that was cut short."""
    journal = _journal(path)
    if journal.exists():
        with path.open("r+b") as file:
            for offset, patch in _entries(journal.read_bytes()):
                _write_all(file.fileno(), patch, offset)
        journal.unlink()


def _journal(path: Path) -> Path:
    return path.with_name(path.name + ".journal")


def _entries(journal: bytes) -> Iterator[Patch]:
    start = 0
    while start + _PLACE.size <= len(journal):
        offset, length = _PLACE.unpack_from(journal, start)
        start += _PLACE.size + length
        yield offset, journal[start - length : start]


def _in_safe_order(patches: list[Patch]) -> list[Patch]:
    """So that a reader finds every earlier record, however few of the patches are in.

    The superblock has the file's size. A B-tree's node must know of a new child before the old
    child gives up half of its entries. The headers have the lengths of the variables.
    """

    def turn(patch: Patch) -> tuple[int, int]:
        offset, content = patch
        if content.startswith(b"\x89HDF"):
            return 0, 0
        if content.startswith(b"TREE"):
            return 1, -content[5]  # its level
        return (3, -offset) if content.startswith((b"OHDR", b"OCHK")) else (2, 0)

    return sorted(patches, key=turn)


def _write_all(descriptor: int, content: bytes | memoryview, offset: int) -> None:
    done = 0
    while done < len(content):
        done += os.pwrite(descriptor, content[done:], offset + done)
