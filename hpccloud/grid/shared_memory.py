"""Memory that neighbours on one node share, which spares their halos a copy.

It is no MPI window, since freeing one is collective, and ranks collect their garbage at different
times. Where it cannot be had, as off Linux, the halos travel as messages.
"""

from __future__ import annotations

import contextlib
import mmap
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpccloud.grid import mpi

_TAGS = (103, 104)  # towards the low side, and the high one


class Link(NamedTuple):
    outgoing: NDArray[np.uint8]  # the neighbour's `incoming`
    incoming: NDArray[np.uint8]


class _Offer(NamedTuple):
    path: str
    name: str  # random, so that no other file at that path on another node is taken for it


def link(comm: mpi.Intracomm, neighbours: Mapping[bool, int], size: int) -> dict[bool, Link]:
    """To the ranks on the low and the high side of an axis, which must call it too."""
    if not isinstance(comm, mpi.Intracomm):  # a stand-in, which has to see all the traffic
        return {}

    def swap(values: Mapping[bool, Any]) -> dict[bool, Any]:
        sends = [comm.isend(values[high], rank, _TAGS[high]) for high, rank in neighbours.items()]
        found = {high: comm.recv(None, rank, _TAGS[not high]) for high, rank in neighbours.items()}
        mpi.Request.waitall(sends)
        return found

    links = {}
    with contextlib.ExitStack() as descriptors:
        own = {high: _create(size, descriptors) for high in neighbours}
        for high, theirs in swap(own).items():
            with contextlib.suppress(OSError):
                if theirs and (mine := own[high]):
                    links[high] = Link(_attach(mine, size), _attach(theirs, size))
        agreed = swap({high: high in links for high in neighbours})
    return {high: one for high, one in links.items() if agreed[high]}


def _create(size: int, descriptors: contextlib.ExitStack) -> _Offer | None:
    name = f"hpccloud-{os.urandom(16).hex()}"
    try:
        descriptor = os.memfd_create(name)
        descriptors.callback(os.close, descriptor)
        os.ftruncate(descriptor, size)
    except (AttributeError, OSError):
        return None
    return _Offer(f"/proc/{os.getpid()}/fd/{descriptor}", name)


def _attach(offer: _Offer, size: int) -> NDArray[np.uint8]:
    if offer.name not in os.readlink(offer.path):
        raise FileNotFoundError(offer.path)
    with open(offer.path, "r+b", buffering=0) as file:
        return np.frombuffer(mmap.mmap(file.fileno(), size), np.uint8)
