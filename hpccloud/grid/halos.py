"""Halo exchange: one message to each neighbour, for any number of fields."""

from collections.abc import Callable, Sequence

import numpy as np

from hpccloud.grid import mpi
from hpccloud.grid.geometry import Array
from hpccloud.grid.handles import free_with
from hpccloud.grid.shared_memory import link
from hpccloud.grid.subdomain import Subdomain

_SHARED_BYTES = 2**20  # a larger message would leave the cache in any case


class _Channel:
    """The neighbours along one axis, for one exchange at a time.

    Through shared memory, exchanges take two buffers in turn, and the message is an empty signal.
    A neighbour has read the last buffer but one before it signals that it has written the last.
    """

    def __init__(self, subdomain: Subdomain, axis: int) -> None:
        comm, ranks = subdomain.comm, {h: subdomain.neighbour(axis, h) for h in (False, True)}
        others = {h: rank for h, rank in ranks.items() if rank is not None and rank != comm.rank}
        self._links = link(comm, others, 2 * _SHARED_BYTES) if others else {}
        self.turn = 0

    def buffers(self, high: bool, size: int, dtype: np.dtype) -> tuple[Array, Array, bool]:
        """Outgoing and incoming ones, as (turn, value), and whether they are shared."""
        if high in self._links and size * dtype.itemsize <= _SHARED_BYTES:
            outgoing, incoming = (one.view(dtype).reshape(2, -1) for one in self._links[high])
            return outgoing, incoming, True
        outgoing, incoming = np.empty((2, 1, size), dtype)
        return outgoing, incoming, False


class _HaloExchange:
    """Both directions along one axis, with its buffers and requests set up once."""

    def __init__(
        self, subdomain: Subdomain, channel: _Channel, axis: int, fields: int, depth: int
    ) -> None:
        self._kernels, self._channel = (kernels := subdomain.kernels), channel
        self._requests, self._messages = [], []
        sent, received = ([list[object](), list[object]()] for _ in range(2))  # by turn
        cells = (subdomain.nx, subdomain.ny)[axis]
        # x goes first, and y takes its halos along, which fills the corners.
        length = subdomain.nx + 2 * depth if axis else subdomain.ny
        if axis == 0 and 1 in subdomain.grid.axes and subdomain.neighbour(1, True) is None:
            length += 1  # the faces on the northern side

        def box(first: int, message: Array | None, shift: int = 0) -> object:
            if axis:
                return kernels.Box(
                    first, depth, -depth, length, message, shift * subdomain.strides[1]
                )
            return kernels.Box(0, length, first, depth, message, shift)

        for high in (False, True):
            rank, inside = subdomain.neighbour(axis, high), cells - depth if high else 0
            if rank == subdomain.comm.rank:  # periodic, and the only rank along this axis
                for boxes in sent:
                    boxes.append(box(inside, None, -cells if high else cells))
            elif rank is not None:
                size = fields * subdomain.nz * depth * length
                outgoing, incoming, shared = channel.buffers(high, size, subdomain.dtype)
                self._messages += [outgoing, incoming]
                for turn in (0, -1):
                    sent[turn].append(box(inside, outgoing[turn]))
                    received[turn].append(box(cells if high else -depth, incoming[turn]))
                message = np.s_[0, : 0 if shared else size]
                self._requests += [
                    subdomain.comm.Recv_init(incoming[message], rank, tag=1 + (not high)),
                    subdomain.comm.Send_init(outgoing[message], rank, tag=1 + high),
                ]
        free_with(self, (request.Free for request in self._requests))
        self._sent, self._received = (
            [kernels.Boxes(subdomain.mesh, boxes) for boxes in turns] for turns in (sent, received)
        )

    def start(self, fields: Sequence[Array]) -> None:
        self._channel.turn ^= 1
        self._kernels.pack(self._sent[self._channel.turn], fields)
        if self._requests:
            mpi.Prequest.Startall(self._requests)

    def finish(self, fields: Sequence[Array]) -> None:
        if self._requests:
            mpi.Request.Waitall(self._requests)
            self._kernels.unpack(self._received[self._channel.turn], fields)


class Halos:
    def __init__(self, subdomain: Subdomain) -> None:
        self._subdomain = subdomain
        self._exchanges: dict[tuple[int, int, int, bool], _HaloExchange] = {}
        self._channels: dict[tuple[int, bool], _Channel] = {}
        self.axes = [
            a for a in subdomain.grid.axes if subdomain.ranks[a] > 1 or subdomain.periodic[a]
        ]

    def exchange(self, fields: Sequence[Array], depth: int) -> None:
        """Fills the halos that lie in other subdomains, or across a periodic side."""
        for axis in self.axes:
            self.exchange_along(axis, fields, depth)

    def exchange_along(self, axis: int, fields: Sequence[Array], depth: int) -> None:
        exchange = self._exchange(axis, len(fields), depth, False)
        exchange.start(fields)
        exchange.finish(fields)

    def send(self, fields: Sequence[Array], depth: int) -> Callable[[], None]:
        """Starts both axes at once, and returns the function that completes them.

        Other work may go on meanwhile. The corners are not filled: fluxes along an axis need none.
        """
        exchanges = [self._exchange(a, len(fields), depth, True) for a in self.axes if fields]
        for exchange in exchanges:
            exchange.start(fields)

        def receive() -> None:
            for exchange in exchanges:
                exchange.finish(fields)

        return receive

    def _exchange(self, axis: int, fields: int, depth: int, overlapped: bool) -> _HaloExchange:
        if (key := (axis, fields, depth, overlapped)) not in self._exchanges:
            if (axis, overlapped) not in self._channels:
                self._channels[axis, overlapped] = _Channel(self._subdomain, axis)
            channel = self._channels[axis, overlapped]
            self._exchanges[key] = _HaloExchange(self._subdomain, channel, axis, fields, depth)
        return self._exchanges[key]
