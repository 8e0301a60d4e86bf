"""Writes the statistics."""

from pathlib import Path
from typing import Any

import numpy as np

from hpccloud.model.model import Model
from hpccloud.output.profiles.statistics import Statistics
from hpccloud.output.records import RecordFile, describe
from hpccloud.output.write_queue import WriteQueue
from hpccloud.output.writing import Hdf5Writer

_RECORDS_A_CHUNK = 8


class ProfileFile(RecordFile):
    format_version = 1

    def __init__(
        self, folder: Path, model: Model, every: float, statistics: Statistics, queue: WriteQueue
    ) -> None:
        super().__init__(folder, "profiles", every, queue)
        self._air, self.statistics = model.air, statistics

    def _growing(self) -> list[str]:
        return list(self.statistics.variables)

    def _define(self, file: Any) -> None:
        air, grid, statistics = self._air, self._air.grid, self.statistics
        describe(file["time"], long_name="end of the interval")
        file.dimensions.update(statistics.sizes)
        heights = {
            "z": (grid.z, "height of the layer's middle"),
            "z_face": (grid.z_faces[:-1], "height of the layer's lower face"),
            "z_spectra": (grid.z[statistics.spectra.levels], "height of the spectrum"),
        }
        for name, (values, text) in heights.items():
            variable = file.create_variable(name, (name,), "f8", data=values)
            describe(variable, standard_name="height", long_name=text, units="m", positive="up")
        waves = statistics.spectra.wavenumbers
        variable = file.create_variable("wavenumber", ("wavenumber",), "f8", data=waves)
        describe(variable, long_name="2 pi over the wavelength", units="m-1")
        variable = file.create_variable("density", ("z",), "f8", data=air.base.column.density)
        describe(variable, long_name="density of the base state's dry air", units="kg m-3")
        for name, one in statistics.variables.items():
            chunk = (_RECORDS_A_CHUNK, *(statistics.sizes[axis] for axis in one.axes))
            describe(
                file.create_variable(
                    name, ("time", *one.axes), "f8", chunks=chunk, fillvalue=np.nan
                ),
                standard_name=one.standard_name,
                long_name=one.long_name,
                units=one.units,
            )

    def append(self, time: float) -> None:
        record, means = int(self.records[0]), self.statistics.close_interval()

        def fill(file: Any) -> None:
            self._resize(file, record + 1)
            for name, values in (means | {"time": time}).items():
                file[name][record] = values

        with Hdf5Writer(self._write_queue, self.path, "r+") as writer:
            writer.do(fill)
        self.records += 1
