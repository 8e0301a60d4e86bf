"""Fields in one CF netCDF-4 file for the whole domain."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from hpccloud.grid.slabs import Slab
from hpccloud.model.fields import Field
from hpccloud.model.model import Model
from hpccloud.output.projection import PROJECTION, grid_mapping
from hpccloud.output.records import RecordFile, describe
from hpccloud.output.rounding import round_to_bits
from hpccloud.output.selection import Selection, sample
from hpccloud.output.write_queue import WriteQueue
from hpccloud.output.writing import Hdf5Writer, chunk_shape, storage

_FRAME = {
    "frame_u": ("m s-1", "eastward velocity of the grid over the ground"),
    "frame_v": ("m s-1", "northward velocity of the grid over the ground"),
    "frame_x": ("m", "eastward shift of the grid; add it to x for the place on the ground"),
    "frame_y": ("m", "northward shift of the grid; add it to y for the place on the ground"),
}


class FieldFile(RecordFile):
    format_version = 1

    def __init__(
        self, folder: Path, model: Model, selection: Selection, write_queue: WriteQueue
    ) -> None:
        super().__init__(folder, selection.name, selection.every, write_queue)
        self.selection, self._model = selection, model
        view = model.view
        self._fixed = [view.variables[name] for name in view.fixed]
        self._changing = [one for one in selection.variables if one not in self._fixed]

    def create(self, title: str, start: datetime | None) -> None:
        super().create(title, start)
        if self._fixed:
            with Hdf5Writer(self._write_queue, self.path, "r+") as writer:
                writer.put(self._slabs(self._fixed), compressed=self.selection.compress)

    def _define(self, file: Any) -> None:
        self._define_coordinates(file)
        self._define_variables(file)
        self._define_placement(file)

    def _define_coordinates(self, file: Any) -> None:
        window = dict(zip("zyx", self.selection.window, strict=True))
        file.dimensions.update({name: len(cells) for name, cells in window.items()})
        for axis, name in enumerate("xyz"):
            centres = self._model.subdomain.grid.centres(axis)[window[name]]
            describe(
                file.create_variable(name, (name,), "f8", data=centres),
                standard_name=f"projection_{name}_coordinate" if axis < 2 else "height",
                long_name=("east", "north", "height above the ground")[axis],
                units="m",
                axis=name.upper(),
                positive="up" if axis == 2 else None,
            )
        for name, (units, text) in _FRAME.items():
            variable = file.create_variable(name, ("time",), "f8", chunks=(512,))
            describe(variable, units=units, long_name=text)

    def _define_variables(self, file: Any) -> None:
        chunk = dict(zip("zyx", chunk_shape(tuple(map(len, self.selection.window))), strict=True))
        coordinates = [one for one in self._fixed if one.is_coordinate]
        for one in (*self._fixed, *self._changing):
            axes = {"time": 1, **chunk}
            if one.on_ground:
                del axes["z"]
            if one in self._fixed:
                del axes["time"]
            variable = file.create_variable(
                one.name,
                tuple(axes),
                self._model.subdomain.dtype,
                chunks=tuple(axes.values()),
                **storage(self.selection.compress),
            )
            places = [c.name for c in coordinates if c.on_ground or not one.on_ground]
            describe(
                variable,
                standard_name=one.standard_name,
                long_name=one.long_name,
                units=one.units,
                coordinates=None if one.is_coordinate else " ".join(places),
                positive="up" if one.standard_name in ("altitude", "height") else None,
            )
            if self.selection.bits and one in self._changing:
                variable.attrs["significant_bits"] = np.int32(self.selection.bits)

    def _define_placement(self, file: Any) -> None:
        grid, placement = self._model.subdomain.grid, self._model.view.placement
        if placement.ground:
            # z = h + ζ (1 - h / lid) is CF's hybrid height a + b h, with a = ζ and b = 1 - ζ / lid.
            share = 1.0 - grid.z[self.selection.window[0]] / grid.lid
            describe(
                file.create_variable("z_b", ("z",), "f8", data=share),
                long_name="share of the ground's height by which the level is raised",
                units="1",
            )
            describe(
                file["z"],
                standard_name="atmosphere_hybrid_height_coordinate",
                long_name="height of the level where the ground is at zero",
                formula_terms=f"a: z b: z_b orog: {placement.ground}",
                computed_standard_name="altitude",
            )
        if placement.centre:
            projection = file.create_variable(PROJECTION, (), data=np.int32(0))
            terms = grid_mapping(placement.centre, (grid.middle(0), grid.middle(1)))
            texts = {key: terms.pop(key) for key in list(terms) if isinstance(terms[key], str)}
            describe(projection, **texts)
            projection.attrs.update(terms)
            for one in (*self._fixed, *self._changing):
                if not (one.is_coordinate and one.on_ground):
                    describe(file[one.name], grid_mapping=PROJECTION)

    def _slabs(
        self, variables: Iterable[Field], bits: int | None = None
    ) -> Iterator[tuple[str, Slab]]:
        def rounded(slab: Slab) -> Slab:
            if bits:
                round_to_bits(slab.values, bits)
            return slab

        for variable in variables:
            yield variable.name, rounded(sample(self._model, variable, self.selection.window))

    def _growing(self) -> list[str]:
        return [*_FRAME, *(one.name for one in self._changing)]

    def append(self, time: float) -> None:
        record, selection = int(self.records[0]), self.selection
        scalars = [time, *np.concatenate(self._model.view.frame())]

        def label(file: Any) -> None:
            for name, value in zip(("time", *_FRAME), scalars, strict=True):
                file[name][record] = value

        with Hdf5Writer(self._write_queue, self.path, "r+") as writer:
            writer.do(self._resize, record + 1)
            slabs = self._slabs(self._changing, selection.bits)
            writer.put(slabs, record, compressed=selection.compress)
            writer.do(label)
        self.records += 1
