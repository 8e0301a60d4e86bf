"""The lateral boundaries: halos, and the velocity through open sides and walls."""

import operator
from array import array
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from hpccloud.grid import mpi
from hpccloud.grid.decomposition import HALO
from hpccloud.grid.geometry import Array
from hpccloud.grid.halos import Halos
from hpccloud.grid.slabs import Slab
from hpccloud.grid.subdomain import Subdomain

OPEN = ("miller-thorpe", "klemp-wilhelmson")
_SIDE_NAMES = (("west", "east"), ("south", "north"))
_RESOLUTION = 2.0**-53  # m/s, to which the mean outflow is balanced


class Side:
    """Where this rank's subdomain touches one side of the domain."""

    def __init__(
        self, subdomain: Subdomain, axis: int, high: bool, kind: str, wave_speed: float
    ) -> None:
        self.axis, self.high, self.is_open = axis, high, kind in OPEN
        self.face = high * (subdomain.nx, subdomain.ny)[axis]
        points = (subdomain.nz, (subdomain.ny, subdomain.nx)[axis])
        self.origin, self.target = np.zeros((2, *points), subdomain.dtype)
        self.memory = np.zeros((2, *points), subdomain.dtype)  # the next two faces, a step ago
        self.water_out = np.zeros(points[1])  # kg per m of side, towards larger x or y
        self.compiled = subdomain.kernels.Side(
            *(subdomain.mesh, axis, high),
            *(subdomain.neighbour(1 - axis, end) is None for end in (False, True)),
            *(self.is_open, wave_speed if kind == "klemp-wilhelmson" else 0.0),
            *(self.origin, self.target, self.memory, self.water_out),
        )

    def through(self, subdomain: Subdomain, wind: Sequence[Array], inward: int = 0) -> Array:
        """A view of the velocity through the side, or through a face further in."""
        faces = subdomain.with_far_faces(wind[self.axis])[:-1]
        index = self.face - inward if self.high else inward
        return faces[:, index, :-1] if self.axis else faces[:, :-1, index]


class LateralBoundaries:
    def __init__(
        self, subdomain: Subdomain, kinds: Sequence[str], wave_speed: float, density: Array
    ) -> None:
        self._subdomain, self._kernels, self._halos = subdomain, subdomain.kernels, Halos(subdomain)
        self._kinds, grid = kinds, subdomain.grid
        self.sides = [
            Side(subdomain, axis, high, kinds[axis], wave_speed)
            for axis in grid.axes
            for high in (False, True)
            if subdomain.neighbour(axis, high) is None
        ]
        self._compiled = subdomain.kernels.Sides(
            subdomain.mesh, [side.compiled for side in self.sides]
        )
        self._open = [side for side in self.sides if side.is_open]
        self.open_perimeter = perimeter = sum(
            2 * grid.cells[1 - axis] * grid.spacing[1 - axis]
            for axis in grid.axes
            if kinds[axis] in OPEN
        )
        self._quantum = _RESOLUTION * perimeter * float(density @ grid.dz)  # kg/s
        self._outflow = array("q", [0])

    def filler(
        self, faces_of: Mapping[str, int | None], environment: Mapping[str, Array]
    ) -> Callable[..., None]:
        """Gives fill(states, depth, shared, sent), which fills `depth` cells beyond the sides and
        `shared` cells of the other subdomains, unless `send` sees to that for those `sent`.
        `environment` flows in through open sides. Fields that are `mirrored` go along, and get no
        gradient across the sides."""
        fields_of = operator.itemgetter(*faces_of)
        faces = [-1 if face is None else face for face in faces_of.values()]
        inflows = fields_of(environment) if self._open else ()

        def fill(
            states: Sequence[Mapping[str, Array]],
            depth: int = HALO,
            shared: int = HALO,
            sent: Sequence[str] = (),
            mirrored: Sequence[Array] = (),
        ) -> None:
            if self._halos.axes:
                names = [name for name in faces_of if name not in sent]
                own = [state[name] for state in states for name in names]
                self._halos.exchange([*own, *mirrored], shared)
            for field in mirrored:
                self._kernels.mirror_sides(self._compiled, depth, 1.0, field)
            for fields in map(fields_of, states):
                self._kernels.fill_sides(self._compiled, depth, fields, faces, inflows)

        return fill

    def refresh(self, state: Mapping[str, Array], names: Sequence[str], depth: int = HALO) -> None:
        """After `radiate`, and a change in place. The ranks exchange their halos, and the
        wind through the sides is put back. What lies beyond the sides stays as it was."""
        self.impose((state["u"], state["v"], state["w"]), 0.0)
        self._halos.exchange([state[name] for name in names], depth)

    def send(self, state: Mapping[str, Array], names: Sequence[str]) -> Callable[[], None]:
        """Starts the halos of scalars on their way. Call the result before they are advected."""
        return self._halos.send([state[name] for name in names], HALO)

    def fill_halo(self, field: Array, parity: float = 1.0, depth: int = 1) -> None:
        """Parity 1 gives no gradient across a side, and -1 gives zero on it."""
        self._halos.exchange([field], depth)
        self._kernels.mirror_sides(self._compiled, depth, parity, field)

    def fill_far_faces(self, wind: Sequence[Array]) -> None:
        """The eastern and northern faces of the subdomain, which the divergence needs."""
        for axis in self._halos.axes:
            self._halos.exchange_along(axis, [wind[axis]], 1)

    def move_to_faces(self, field: Array, face: int | None) -> None:
        """Averages a change given at the cell centres onto the faces along that axis, in place."""
        if face == 2:
            field[1:-1] = 0.5 * (field[1:-1] + field[:-2])
            field[0] = 0.0
        elif face is not None:
            self.fill_halo(field)
            rim = self._subdomain.with_halo(field)
            field[:] = 0.5 * (field + (rim[:, :-2, 1:-1] if face else rim[:, 1:-1, :-2]))
            for side in self.sides:  # the boundary condition owns these faces
                if side.axis == face:
                    side.through(self._subdomain, (field, field))[:] = 0.0

    def close_walls(self, wind: Sequence[Array]) -> None:
        for side in self.sides:
            if not side.is_open:
                side.through(self._subdomain, wind)[:] = 0.0

    def start(self, wind: Sequence[Array]) -> None:
        """Closes the walls, and lets the radiation condition begin from a steady past."""
        self.close_walls(wind)
        for side in self.sides:
            side.origin[:] = side.target[:] = side.through(self._subdomain, wind)
            side.memory[:] = [side.through(self._subdomain, wind, inward) for inward in (1, 2)]

    def radiate(self, wind: Sequence[Array], step: float, previous_step: float) -> None:
        """Finds the velocity through the open sides after this step.

        Under a rigid lid as much air must leave as enters, or no pressure can remove the
        divergence. One correction to all outward velocities sees to that.
        """
        if not self._quantum:
            return
        stretch = step / previous_step
        self._outflow[0] = self._kernels.radiate(self._compiled, wind, step, stretch, self._quantum)
        self._subdomain.comm.Allreduce(mpi.IN_PLACE, self._outflow, mpi.SUM)
        self.add_outflow(-_RESOLUTION * self._outflow[0])

    def add_outflow(self, speed: float) -> None:
        """After `radiate`: this much more leaves by every open side, as compressible air may."""
        self._kernels.add_outflow(self._compiled, speed)

    def impose(self, wind: Sequence[Array], progress: float) -> None:
        """Sets the velocity through the sides for that part of the step."""
        self._kernels.impose(self._compiled, wind, progress)

    def count_water(
        self,
        step: float,
        wind: Sequence[Array],
        water: Sequence[Array],
        orders: Sequence[int] = (),
        masses: tuple[Array, Array] | tuple[None, None] = (None, None),
    ) -> None:
        """Adds up what advection carries through the open sides.

        `orders` are those of each field's fluxes, if not 5. The sum of `masses` is the density of
        compressible air, over the mesh's.
        """
        orders = orders or [5] * len(water)
        self._kernels.count_water(self._compiled, step, wind, water, orders, *masses)

    def water_gained(self) -> Array:
        """Terms, in kg, whose sum over all ranks is the net inflow since the start."""
        spacing = self._subdomain.grid.spacing
        terms = [(-1) ** side.high * spacing[1 - side.axis] * side.water_out for side in self._open]
        return np.concatenate([np.zeros(0), *terms])

    def accelerate(self, winds: Sequence[Sequence[Array]], change: Sequence[float]) -> None:
        """The frame gains this velocity, so the air loses it."""
        rows = self._subdomain.ny + (
            1 in self._subdomain.grid.axes
        )  # in 2-D the far row is the near one
        for wind in winds:
            for axis in (0, 1):
                self._subdomain.with_far_faces(wind[axis])[:-1, :rows] -= change[axis]
        for side in self._open:
            side.memory -= change[side.axis]

    def stored(self) -> dict[str, Slab]:
        """Views of what the open sides remember, for checkpoints."""
        subdomain = self._subdomain
        return {
            **self._slabs("memory", (2, subdomain.nz), subdomain.dtype, lambda side: side.memory),
            **self._slabs("water", (), np.dtype(float), lambda side: side.water_out),
        }

    def faces(self, wind: Sequence[Array]) -> dict[str, Slab]:
        """Views of the velocity through the open sides."""
        subdomain = self._subdomain
        return self._slabs(
            "face", (subdomain.nz,), subdomain.dtype, lambda side: side.through(subdomain, wind)
        )

    def _slabs(
        self, what: str, leading: tuple[int, ...], dtype: np.dtype, of: Callable[[Side], Array]
    ) -> dict[str, Slab]:
        """Every rank names every open side, with an empty slab where it does not touch it."""
        subdomain, mine = self._subdomain, {(side.axis, side.high): side for side in self._open}
        return {
            f"{_SIDE_NAMES[axis][high]}-{what}": Slab(
                (*leading, subdomain.grid.cells[1 - axis]),
                (*(0 for _ in leading), subdomain.ranges[1 - axis].start),
                of(mine[axis, high]) if (axis, high) in mine else np.zeros((*leading, 0), dtype),
            )
            for axis in subdomain.grid.axes
            for high in (False, True)
            if self._kinds[axis] in OPEN
        }
