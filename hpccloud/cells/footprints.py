"""The discs that the cells cover on the host's grid, and who tells whom about them."""

import math
from typing import Any

import numpy as np

from hpccloud import kernels
from hpccloud.grid.block import Block
from hpccloud.grid.geometry import Array
from hpccloud.grid.ranks import MPI

UNIT = 2.0**-44  # of the integers in which means are summed


def domain_size(block: Block) -> Array:
    return np.multiply(block.grid.cells[:2], block.grid.spacing[:2])


def near_block(block: Block, places: Array, reach: float) -> Array:
    """The indices of those places, from the domain's corner, that may reach this block's rim."""
    near = np.ones(len(places), bool)
    for axis, (mine, width) in enumerate(zip(block.ranges, domain_size(block), strict=True)):
        spacing = block.grid.spacing[axis]
        distance = np.abs(places[:, axis] - 0.5 * (mine.start + mine.stop) * spacing)
        if block.periodic[axis]:
            distance = np.minimum(distance, np.abs(width - distance))
        near &= distance <= (0.5 * len(mine) + 1.0) * spacing + reach + 1.0
    return np.flatnonzero(near)


class Discs:
    """Exact overlaps with this block's meshes, and those of its western and southern rim.

    Values are arrays (..., column) for the meshes that the discs cover, or that `wider` ones do.
    """

    def __init__(
        self, block: Block, places: Array, radius: float, wider: "Discs | None" = None
    ) -> None:
        compiled, grid = kernels.load("float64"), block.grid
        axes = (
            compiled.FootprintAxis(
                grid.cells[a], mine.start, len(mine), grid.spacing[a], block.periodic[a]
            )
            for a, mine in enumerate(block.ranges)
        )
        self._count, self._block = len(places), block
        self._area = np.pi * radius**2 / grid.cell_area
        self._parts: Any = compiled.Footprints(
            *axes, radius, len(places), np.ascontiguousarray(places), wider and wider._parts
        )
        self._meshes: Array = wider._meshes if wider else np.array(self._parts.meshes, np.int64)

    def offsets(self) -> Array:
        """Of the columns, in a level of a field."""
        rows, columns = np.divmod(self._meshes, self._block.nx + 1)
        return np.asarray((rows - 1) * self._block.strides[1] + (columns - 1))

    def as_map(self, values: Array) -> Array:
        """On the block's own meshes."""
        whole = np.zeros((self._block.ny + 1, self._block.nx + 1))
        whole.flat[self._meshes] = values
        return whole[1:, 1:]

    def average(self, values: Array) -> Array:
        """This block's part of each disc's mean, in UNIT."""
        means = np.empty((self._count, *values.shape[:-1]), np.int64)
        values = np.ascontiguousarray(values, float)
        self._parts.average(math.prod(values.shape[:-1]), values, 1.0 / UNIT, means)
        return means

    def spread(self, amounts: Array) -> Array:
        """Shares out each disc's amounts among its meshes."""
        values = np.zeros((*amounts.shape[1:], len(self._meshes)))
        self._parts.spread(math.prod(amounts.shape[1:]), np.ascontiguousarray(amounts), values)
        return values

    def cover(self) -> Array:
        """The discs' area in each mesh, over the mesh's."""
        return self.spread(np.full(self._count, self._area))


class Post:
    """Between the ranks whose blocks lie under a cell, and the rank that computes it."""

    def __init__(self, comm: MPI.Intracomm, owners: Array, near: Array) -> None:
        """`owners` are of all cells, and `near` indexes those over this block."""
        self._comm, self._near = comm, near
        self.mine = np.flatnonzero(owners == comm.rank)
        self._sent = [np.flatnonzero(owners[near] == rank) for rank in range(comm.size)]
        self._asked: list[Array] = []

    def _swap(self, parcels: list[Any]) -> list[Any]:
        return self._comm.alltoall(parcels) if self._comm.size > 1 else parcels

    def collect(self, parts: Array) -> Array:
        """From parts for the near cells to sums for this rank's."""
        letters = self._swap([(self._near[rows], parts[rows]) for rows in self._sent])
        self._asked = [np.searchsorted(self.mine, cells) for cells, _ in letters]
        sums = np.zeros((len(self.mine), *parts.shape[1:]), parts.dtype)
        for rows, (_, part) in zip(self._asked, letters, strict=True):
            sums[rows] += part
        return sums

    def answer(self, values: Array) -> Array:
        """From values for this rank's cells to those for the near ones."""
        answers = np.empty((len(self._near), *values.shape[1:]))
        letters = self._swap([values[rows] for rows in self._asked])
        for rows, letter in zip(self._sent, letters, strict=True):
            answers[rows] = letter
        return answers
