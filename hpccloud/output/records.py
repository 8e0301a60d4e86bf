"""A CF netCDF-4 file that grows by a record at a time, and that a resume cuts back."""

import errno
import io
import os
from abc import ABC, abstractmethod
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from hpccloud import __version__
from hpccloud.errors import InputError, RunError
from hpccloud.grid.ranks import on_root
from hpccloud.output.atomic import write_whole
from hpccloud.output.journal import recover
from hpccloud.output.write_queue import WriteQueue
from hpccloud.output.writing import Hdf5Writer


def describe(target: Any, **attributes: str | None) -> None:
    import h5py

    for name, text in attributes.items():
        if text:  # as characters, since older readers know no netCDF strings
            kind = h5py.string_dtype("utf-8", len(text.encode()))
            target.attrs[name] = np.array(text.encode(), kind)


class RecordFile(ABC):
    format_version: int

    def __init__(self, folder: Path, name: str, every: float, write_queue: WriteQueue) -> None:
        self.name, self.path, self.every = name, folder / f"{name}.nc", every
        self._write_queue = write_queue
        self.records = np.zeros(1, np.int64)

    @abstractmethod
    def _define(self, file: Any) -> None:
        """All but the time."""

    @abstractmethod
    def _growing(self) -> list[str]:
        """The variables that have a value in each record, beside the time."""

    @abstractmethod
    def append(self, time: float) -> None: ...

    def create(self, title: str, start: datetime | None) -> None:
        on_root(self._write_queue.comm, lambda: self._create(title, start or datetime(2000, 1, 1)))

    def _create(self, title: str, start: datetime) -> None:
        import h5netcdf

        content = io.BytesIO()
        with h5netcdf.File(content, "w") as file:
            describe(
                file,
                Conventions="CF-1.8",
                title=title,
                source=f"hpccloud {__version__}",
                history="Simulated from the case.toml beside this file.",
            )
            file.attrs["format_version"] = np.int32(self.format_version)
            file.dimensions["time"] = None
            # A record's time is NaN until it is whole. CF allows no _FillValue on a coordinate.
            time = file.create_variable("time", ("time",), "f8", chunks=(512,), fillvalue=np.nan)
            del time.attrs["_FillValue"]
            describe(
                time,
                standard_name="time",
                long_name="time",
                units=f"seconds since {start:%Y-%m-%d %H:%M:%S}",
                calendar="standard",
                axis="T",
            )
            self._define(file)
        write_whole(self.path, content.getvalue())

    def _resize(self, file: Any, records: int) -> None:
        for name in ("time", *self._growing()):
            file[name].resize(records, axis=0)

    def rewind(self) -> None:
        """Drops what was written after the checkpoint that set `records`."""
        self._write_queue.add(self.path, lambda: recover(self.path))
        with Hdf5Writer(self._write_queue, self.path, "r+") as writer:
            writer.do(self._cut_back)
        try:
            self._write_queue.check(wait=True)
        except RunError as error:
            if any(os.strerror(full) in str(error) for full in (errno.ENOSPC, errno.EDQUOT)):
                raise
            raise InputError(
                f"{self.path}: the file is missing or damaged, so the run cannot add to it. "
                "Put it back, or start again with --overwrite."
            ) from None

    def _cut_back(self, file: Any) -> None:
        if np.isfinite(file["time"][()]).sum() < self.records[0]:
            raise ValueError("records are missing")
        self._resize(file, int(self.records[0]))
