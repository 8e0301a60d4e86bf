"""Solves the pressure's equation with little all-to-all traffic.

In the eigenvectors of the vertical operator it falls into nz problems (∇² - λ) a = f in x and y. A
mode reaches only 1 / √λ sideways, so local sweeps solve all but the few deepest, which are
transformed. The number of sweeps is fixed in advance, so there is no global sum.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from hpccloud.grid import mpi
from hpccloud.grid.geometry import Array
from hpccloud.grid.subdomain import Subdomain
from hpccloud.grid.work_arrays import WorkArrays
from hpccloud.numerics.elliptic.layers import Layers
from hpccloud.numerics.elliptic.planes import DeepPlanes

_MOST_SWEEPS = 80  # past that, a mode's halos cost more than its transposes
_DEEPEST_HALO = 16
_KEPT = 4  # decompositions: one for each stage of the compressible core, and one to spare
_OTHER_RANK, _MIRROR, _FAR_SIDE = range(3)
_TAG = 8


@dataclass(frozen=True, eq=False)
class _Decomposition:
    eigenvalues: Array
    diagonal: Array  # of each mode's five-point operator
    forward: Array  # for a shallow mode it also divides by -diagonal, as Jacobi's sweep does
    backward: Array
    planes: DeepPlanes
    shallow: Any


def vertical_modes(layers: Layers, screening: Array) -> Array:
    """The eigenvalues λ in rising order, above their vectors, whose mass-weighted norm is 1."""
    mass, coupling = layers.mass, layers.coupling
    diagonal = (np.append(0.0, coupling) + np.append(coupling, 0.0)) / mass + screening
    below = -coupling / np.sqrt(mass[1:] * mass[:-1])
    values, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(below, -1))  # SciPy loads slowly
    vectors /= np.sqrt(mass)[:, None]
    if not screening.any():  # rounding must not give the uniform mode a gradient
        values[0], vectors[:, 0] = 0.0, mass.sum() ** -0.5
    return np.vstack([values, vectors])


class ModeSolver:
    exact = False

    def __init__(self, subdomain: Subdomain, layers: Layers, _: WorkArrays) -> None:
        self._subdomain, self._layers, grid = subdomain, layers, subdomain.grid
        self._across = sum(2.0 / grid.spacing[axis] ** 2 for axis in grid.axes)
        narrowest = min(grid.cells[axis] // subdomain.ranks[axis] for axis in grid.axes)
        self._depth = min(_DEEPEST_HALO, narrowest)
        ends = [subdomain.neighbour(axis, high) for axis in (0, 1) for high in (False, True)]
        kinds = {None: _MIRROR, subdomain.comm.rank: _FAR_SIDE}
        self._beyond = [kinds.get(rank, _OTHER_RANK) for rank in ends]
        others = [
            (n, rank) for n, rank in enumerate(ends) if rank is not None and rank not in kinds
        ]
        self._neighbours = [[(n % 2, rank) for n, rank in others if n // 2 == a] for a in (0, 1)]
        self._storage = subdomain.vector_array(0)
        self._messages = [subdomain.vector_array(0)] * 4  # to low and high, and from them
        self._planes = cache(lambda count: DeepPlanes(subdomain, count))
        self._decomposition = lru_cache(_KEPT)(self._decompose)

    def _sweeps(self, eigenvalue: float, tolerance: float) -> float:
        """So many cut the residual of every horizontal wave by that factor."""
        rate = math.acosh(1.0 + eigenvalue / self._across)
        return math.ceil(math.acosh(1.0 / tolerance) / rate) if rate else math.inf

    def _decompose(self, weight: float, tolerance: float) -> _Decomposition:
        subdomain, nz = self._subdomain, self._subdomain.nz
        found = np.empty((nz + 2, nz))
        if subdomain.comm.rank == 0:  # another node's library might round otherwise
            found[1:] = vertical_modes(self._layers, weight * self._layers.screening)
            found[0] = [self._sweeps(one, tolerance) for one in found[1].tolist()]
        subdomain.comm.Bcast(found)
        sweeps, eigenvalues, vectors = found[0], found[1], found[2:]
        deep, diagonal = int((sweeps > _MOST_SWEEPS).sum()), self._across + eigenvalues
        shallow = subdomain.kernels.ShallowModes(
            subdomain.mesh, deep, sweeps[deep:].astype(int).tolist(), self._depth, self._beyond
        )
        if shallow.storage_size > self._storage.size:
            self._storage = subdomain.vector_array(shallow.storage_size)
        if shallow.message_size > self._messages[0].size:
            self._messages = [subdomain.vector_array(shallow.message_size) for _ in range(4)]
        forward = np.ascontiguousarray(vectors.T)
        forward[deep:] /= -diagonal[deep:, None]
        backward = subdomain.profile(vectors)
        return _Decomposition(eigenvalues, diagonal, forward, backward, self._planes(deep), shallow)

    def solve(
        self, known: Array, scale: float, out: Array, tolerance: float, weight: float = 0.0
    ) -> None:
        modes = self._decomposition(weight, tolerance)
        shallow, planes, storage = modes.shallow, modes.planes, self._storage
        forward = self._subdomain.profile(scale * modes.forward)
        shallow.multiply(True, forward, known, planes.blocks, planes.pitch, storage)
        for turn in range(shallow.rounds):
            for axis in self._subdomain.grid.axes:
                self._exchange(shallow, turn, axis)
            shallow.sweep(turn, modes.diagonal, storage)
        planes.solve(modes.eigenvalues)
        shallow.multiply(False, modes.backward, out, planes.blocks, planes.pitch, storage)

    def _exchange(self, shallow: Any, turn: int, axis: int) -> None:
        comm, sent, received = self._subdomain.comm, self._messages[:2], self._messages[2:]
        length = shallow.move_halos(True, turn, axis, self._storage, *sent)
        if neighbours := self._neighbours[axis]:
            requests = [comm.Irecv(received[h][:length], to, _TAG + 1 - h) for h, to in neighbours]
            requests += [comm.Isend(sent[h][:length], to, _TAG + h) for h, to in neighbours]
            mpi.Request.Waitall(requests)
            shallow.move_halos(False, turn, axis, self._storage, *received)
