"""Steps the model through time, and writes what falls due."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from hpccloud.grid.ranks import on_root
from hpccloud.grid.slabs import Slab, Stored, prefixed
from hpccloud.model.model import Model
from hpccloud.output.fields import FieldFile
from hpccloud.output.overview import Overview
from hpccloud.output.profiles.file import ProfileFile
from hpccloud.output.profiles.statistics import Statistics
from hpccloud.output.records import RecordFile
from hpccloud.output.selection import Selection
from hpccloud.output.series import Series, append_row, write_series
from hpccloud.output.tables import append_rows, cut_back
from hpccloud.output.write_queue import WriteQueue
from hpccloud.settings import is_large_eddy
from hpccloud.simulation.checkpoint import Checkpoint, write_checkpoint
from hpccloud.simulation.clock import TICKS, Clock, ticks


class Loop:
    """With no folder it writes nothing, but takes the same steps."""

    def __init__(
        self,
        model: Model,
        settings: Mapping[str, Any],
        selections: Sequence[Selection],
        folder: Path | None,
        inputs: Mapping[str, str],
    ) -> None:
        self.model, self.folder, self._settings, self._inputs = model, folder, settings, inputs
        self._comm = model.subdomain.comm
        self._selections, profiles_every = selections, settings["output.profiles_every"]
        intervals = [settings["output.series_every"], *(one.every for one in selections)]
        self.clock = Clock(settings["time.duration"], filter(None, [*intervals, profiles_every]))
        self.write_queue = queue = WriteQueue(self._comm)
        self._files: list[RecordFile] = [
            FieldFile(folder, model, one, queue) for one in selections if folder
        ]
        self._statistics = None
        if folder and profiles_every:
            self._statistics = Statistics(model, settings["output.spectra_heights"])
            self._files.append(ProfileFile(folder, model, profiles_every, self._statistics, queue))
        reported = folder and settings["output.report"]
        self.overview = (
            Overview(model, settings["time.duration"], is_large_eddy(settings))
            if reported
            else None
        )
        self._tables = {name: np.zeros(1, np.int64) for name in model.view.table_names}  # bytes
        self.rows: list[dict[str, float]] = []
        self.seconds = 0.0  # of wall time, spent in `step`
        self.steps_taken = 0
        self._checkpointed = -1

    @property
    def file_names(self) -> list[str]:
        """Those that depend on the case."""
        return [*(file.path.name for file in self._files), *(f"{n}.csv" for n in self._tables)]

    def begin(self, title: str, start: datetime | None) -> None:
        self.model.begin()
        for file in self._files:
            file.create(title, start)
        self._record()

    def resume(self, checkpoint: Checkpoint) -> None:
        checkpoint.restore(self._comm, self._stored())
        self.model.restored()
        self._checkpointed = self.clock.now
        table = on_root(self._comm, lambda: checkpoint.notes("series"))
        names = [name.decode() for name in table["names"]]
        self.rows = [dict(zip(names, row, strict=True)) for row in table["rows"].tolist()]
        if self.overview and self._comm.rank == 0:
            self.overview.remember(checkpoint.notes("overview"))

    def rewind_output(self) -> None:
        """Drops what an earlier attempt wrote after the checkpoint."""
        for file in self._files:
            file.rewind()
        if folder := self.folder:
            on_root(self._comm, lambda: write_series(folder, self.rows))
            for name, size in self._tables.items():
                on_root(self._comm, partial(cut_back, folder / f"{name}.csv", int(size[0])))

    def step(self, until: int, before: Callable[[float], None] | None = None) -> float:
        """One step towards that tick. `before` is told its length. Returns that, in seconds."""
        clock, model, began = self.clock, self.model, perf_counter()
        model.timers.resume()
        longest, fixed = model.longest_step(clock.time), self._settings["time.step"]
        step = clock.next_step(longest if fixed == "auto" else fixed, until)
        if before:
            before(step / TICKS)
        if self._statistics and self._is_sampled(step):
            self._statistics.watch_step()
        model.step(clock.time, step / TICKS)
        clock.advance(step)
        self._record(step / TICKS)
        # A checkpoint waits for the end of a step, so that asking for one changes no result.
        every = ticks(self._settings["checkpoint.every"])
        if every and (clock.now // every > (clock.now - step) // every or clock.now == clock.end):
            self.checkpoint()
        self.steps_taken += 1
        self.seconds += perf_counter() - began
        return step / TICKS

    def _is_sampled(self, ahead: int = 0) -> bool:
        keys = ("output.series_every", "output.profiles_every")
        return any(self.clock.is_at(self._settings[key], ahead) for key in keys)

    def _record(self, dt: float = 0.0) -> None:
        clock, last = self.clock, self.clock.now == self.clock.end
        due = [file for file in self._files if clock.is_at(file.every)]
        in_series = clock.is_at(self._settings["output.series_every"])
        if due or in_series:
            self.model.check(clock.time)
            self.write_queue.check()
        if self._statistics and self._is_sampled():
            self._statistics.sample(clock.time, dt)
            self.model.timers.lap("profiles")
        if self.overview:
            self.overview.after_step(clock.time, last)
        if in_series:
            row = {"time_s": clock.time, **self.model.view.series()}
            # The columns stay those with which the run began.
            row = {name: row.get(name, math.nan) for name in self.rows[0]} if self.rows else row
            self.rows.append(row)
            if folder := self.folder:
                on_root(self._comm, lambda: append_row(folder, row))
                tables = self.model.view.tables()
                for name, size in self._tables.items():
                    append = partial(append_rows, folder / f"{name}.csv", clock.time)
                    rows = tables.get(name, {})
                    for columns in [rows] if isinstance(rows, dict) else rows:
                        size[0] = on_root(self._comm, partial(append, columns))
            if self.overview:
                self.overview.after_series(clock.time, last)
        for file in due:
            file.append(clock.time)
        self.model.timers.lap("output")

    def flush(self) -> None:
        """Waits until all that is due has been written."""
        began = perf_counter()
        self.model.timers.resume()
        self.write_queue.check(wait=True)
        self.model.timers.lap("output")
        self.seconds += perf_counter() - began

    def bytes_to_write(self) -> int:
        """At least. What compression will leave cannot be known."""
        size, duration = self.model.subdomain.dtype.itemsize, self._settings["time.duration"]
        chosen = (one for one in self._selections if not one.compress)
        total = sum(size * one.values_per_record * int(duration / one.every + 1) for one in chosen)
        slabs = [item for item in self.model.stored().values() if isinstance(item, Slab)]
        state = sum(math.prod(slab.shape) * slab.values.itemsize for slab in slabs)
        every = self._settings["checkpoint.every"]
        return total + state * (min(math.ceil(duration / every), 3) if every else 0)

    def series(self) -> Series:
        return {name: np.array([row[name] for row in self.rows]) for name in self.rows[0]}

    def _stored(self) -> Stored:
        stored = {"clock": self.clock.counts, **prefixed("model", self.model.stored())}
        stored |= {f"records/{file.name}": file.records for file in self._files}
        stored |= prefixed("profiles", self._statistics.stored() if self._statistics else {})
        stored |= prefixed("tables", self._tables)
        return stored | ({"overview_due": self.overview.due} if self.overview else {})

    def checkpoint(self) -> None:
        if not self.folder or self._checkpointed == self.clock.now:
            return
        self.model.check(self.clock.time)
        topography = self.model.air.coordinates.topography
        notes = {
            **self._inputs,
            "terrain": topography.record,
            "series/names": np.array(list(self.rows[0]), "S"),
            "series/rows": np.array([list(row.values()) for row in self.rows]),
            **prefixed("overview", self.overview.memory() if self.overview else {}),
        }
        outputs = [self.folder / name for name in self.file_names]
        state = self._stored() | topography.stored
        write_checkpoint(self.write_queue, self.folder, state, notes, outputs)
        self._checkpointed = self.clock.now
        self.model.timers.lap("checkpoints")
