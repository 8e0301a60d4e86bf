"""A run of a case, as a script or the command sees it. Every rank makes the same calls."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpccloud.cases import assembly, lift
from hpccloud.cases.case import Case, PathLike
from hpccloud.cases.cost import arrays_for
from hpccloud.cases.migration import as_started
from hpccloud.cases.output_cost import output_cost
from hpccloud.cases.outputs import selections
from hpccloud.cases.resuming import (
    case_for,
    check_processes_unchanged,
    checkpoint_for,
    earlier_outputs,
    inputs_of,
    with_stored_values,
)
from hpccloud.cases.settings import grid_of
from hpccloud.errors import InputError, RunError
from hpccloud.grid.geometry import Array
from hpccloud.grid.handles import private
from hpccloud.grid.linkage import check_installation
from hpccloud.grid.placement import placed_by_node
from hpccloud.grid.ranks import WORLD, everywhere, on_root
from hpccloud.grid.slabs import gather_everywhere
from hpccloud.model.declarations import check_processes, described
from hpccloud.model.process import Process
from hpccloud.output.atomic import write_whole
from hpccloud.output.outcome import of_hazards, outcome_of, outcome_of_eddies
from hpccloud.output.selection import sample, variables_named, whole
from hpccloud.output.terminal import say
from hpccloud.physics.forcing.triggers import nudged_until
from hpccloud.settings import is_large_eddy
from hpccloud.settings.kinds import seconds_in
from hpccloud.simulation.checkpoint import Checkpoint
from hpccloud.simulation.clock import ticks
from hpccloud.simulation.folder import (
    CASE,
    DYING_TIME,
    SOUNDING,
    SUMMARY,
    Folder,
    holds_a_run,
)
from hpccloud.simulation.loop import Loop
from hpccloud.simulation.memory import check_memory
from hpccloud.simulation.progress import Progress, clock_text
from hpccloud.simulation.stopping import Stopper
from hpccloud.simulation.summary import summarise
from hpccloud.simulation.watchdog import Watchdog, timeout_for


class Run:
    """Sets a case up at time zero, or at the folder's checkpoint.

    folder: where the output goes. With none, nothing is written.
    processes: the user's own physics, as instances of `Process`.
    callback: is called with the run after every step.
    quiet: prints nothing.
    comm: the ranks that share the run; by default, all.
    """

    def __init__(
        self,
        case: Case | PathLike,
        folder: PathLike | None = None,
        *,
        resume: bool = False,
        overwrite: bool = False,
        processes: Sequence[Process] = (),
        callback: Callable[["Run"], object] | None = None,
        quiet: bool = False,
        comm: Any = None,
    ) -> None:
        self._began = perf_counter()
        check_installation(comm or WORLD)
        self._comm = comm = private(comm or WORLD)
        self._callback, self._quiet = callback, quiet or comm.rank > 0
        self._path = None if folder is None else Path(folder)
        if not isinstance(case, Case):
            case = on_root(comm, partial(case_for, self._path if resume else None, case))
        elif resume and self._path:
            case = on_root(comm, partial(with_stored_values, case, self._path))
            case = on_root(comm, partial(as_started, case, self._path))
        self._processes = check_processes(processes)
        self.case: Case = case
        self._folder: Folder | None = None
        self._tendencies: list[tuple[str, Array]] = []
        self._summary: dict[str, Any] | None = None
        self._callback_due = False
        if resume and (overwrite or folder is None):
            raise InputError("Resuming needs the run's folder, and cannot go with overwriting it.")
        try:
            self._set_up(resume, overwrite)
        except BaseException:
            self._release()
            raise

    def _set_up(self, resume: bool, overwrite: bool) -> None:
        grid = grid_of(self.case.settings)
        self._comm = comm = placed_by_node(self._comm, grid)
        timeout = timeout_for(self.case.settings["watchdog.timeout"], grid)
        self._watchdog = Watchdog(comm, timeout, calls_back=self._callback is not None)
        check_memory(comm, grid, arrays_for(dict(self.case.settings), self._processes))
        if self.case.settings["sounding.lift"] == "auto":
            on_root(comm, lambda: self._open_folder(resume, overwrite))  # before the trials' work
            self._say("Trial runs look for the least lift that keeps a storm.")
            self.case = lift.with_lift(self.case, comm)
        case, settings = self.case, dict(self.case.settings)
        checkpoint = on_root(comm, self._checkpoint) if resume else None
        self._model = assembly.build(settings, case.sounding, comm, self._processes, checkpoint)
        self._notes = [*case.sounding.notes, *self._model.air.notes, *case.notes]
        outputs = selections(settings, self._model)
        inputs = inputs_of(case, described(self._processes)) if comm.rank == 0 else {}
        self._loop = loop = Loop(self._model, settings, outputs, self._path, inputs)

        checkpoint = checkpoint or on_root(comm, lambda: self._claim(resume, overwrite))
        if checkpoint:
            loop.resume(checkpoint)
            if loop.clock.now > loop.clock.end:
                raise InputError(
                    f"{self._path}: the run has reached {self.time:g} s, which is past "
                    "time.duration. Lengthen that, or start again with --overwrite."
                )
            loop.rewind_output()
            on_root(comm, checkpoint.become_latest)
            self._callback_due = loop.clock.steps > 0
        on_root(comm, lambda: self._store(inputs))
        self._say(
            f"{settings['title'] or case.name}: {'×'.join(map(str, grid.cells))} cells for "
            f"{clock_text(settings['time.duration'])} on {comm.size} rank{'s' * (comm.size > 1)}",
            *(f"  {note}" for note in self._notes),
        )
        if self._path and not self._quiet:
            for line in output_cost(case, comm.size, self._processes)[1]:
                self._say(f"  {line}")
        if checkpoint:
            self._say(*filter(None, [checkpoint.warning]), f"Resuming at {clock_text(self.time)}.")
            return
        if resume:
            self._say(f"{self._path} has no checkpoint, so the run starts from the beginning.")
        loop.begin(settings["title"] or case.name, case.sounding.time)

    def _open_folder(self, resume: bool, overwrite: bool) -> None:
        if self._path and not self._folder:
            self._folder = Folder(self._path, DYING_TIME * resume)
            if not (resume or overwrite):
                self._folder.check_unused()

    def _checkpoint(self) -> Checkpoint | None:
        if self._path is None or not self._path.is_dir():
            return None
        self._open_folder(resume=True, overwrite=False)
        if checkpoint := checkpoint_for(self.case, self._path):
            check_processes_unchanged(described(self._processes), checkpoint)
        return checkpoint

    def _claim(self, resume: bool, overwrite: bool) -> Checkpoint | None:
        self._open_folder(resume, overwrite)
        if self._path is None or self._folder is None:
            return None
        if resume and (checkpoint := self._checkpoint()):
            return checkpoint
        if resume and not holds_a_run(self._path):
            self._folder.check_unused()
        outputs = [*self._loop.file_names, *earlier_outputs(self._path)]
        self._folder.clear(outputs, self.case._inputs, self._loop.bytes_to_write())
        return None

    def _store(self, inputs: dict[str, str]) -> None:
        if self._path:
            write_whole(self._path / CASE, inputs["case"])
            write_whole(self._path / SOUNDING, inputs["sounding"])
            (self._path / SUMMARY).unlink(missing_ok=True)  # it would tell of an earlier attempt

    def _say(self, *lines: str) -> None:
        if not self._quiet:
            say("\n".join(lines))

    def _release(self) -> None:
        if hasattr(self, "_loop"):
            self._loop.write_queue.drain()
        if self._folder:
            self._folder.close()

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._loop.clock.time

    @property
    def series(self) -> dict[str, Array]:
        """The columns of series.csv so far."""
        return self._loop.series()

    def coordinates(self, *, local: bool = False) -> tuple[Array, Array, Array]:
        """x, y and z of the cell centres, shaped to broadcast against a field."""
        subdomain = self._model.subdomain
        x, y = (subdomain.x, subdomain.y) if local else map(subdomain.grid.centres, (0, 1))
        return (
            x[None, None, :].copy(),
            y[None, :, None].copy(),
            subdomain.grid.z[:, None, None].copy(),
        )

    def field(self, name: str, *, local: bool = False) -> Array:
        """A copy of a variable of fields.nc, as (z, y, x), or (y, x) on the ground.

        Every rank gets the whole domain, or with `local` its own columns alone.
        """
        (variable,) = variables_named(self._model, [name], "field")
        slab = sample(self._model, variable, whole(self._model.subdomain.grid))
        return slab.values if local else gather_everywhere(self._comm, slab)

    def dataset(self) -> Any:
        """All of fields.nc so far, as an xarray.Dataset. A run with no folder gives its present."""
        from hpccloud.output import datasets

        if self._path is None or not self.case.settings["output.every"]:
            fields = {one: self.field(name) for name, one in self._model.view.variables.items()}
            return datasets.of_fields(fields, self._model.subdomain.grid, self.time)
        self._loop.flush()
        return datasets.of_file(self._path / "fields.nc")

    def add(self, name: str, change: ArrayLike) -> None:
        """Adds to a prognostic field now. The change covers the domain, or this rank's columns."""
        self._model.add(name, everywhere(self._comm, lambda: self._local(name, change)))

    def add_tendency(self, name: str, rate: ArrayLike) -> None:
        """As `add`, per second, during the next step."""
        self._tendencies.append((name, everywhere(self._comm, lambda: self._local(name, rate))))

    def _local(self, name: str, given: ArrayLike) -> Array:
        subdomain, values = self._model.subdomain, np.array(given, float)
        for shape in (subdomain.grid.cells[::-1], (subdomain.nz, subdomain.ny, subdomain.nx)):
            try:
                spread = np.broadcast_to(values, shape)
            except ValueError:
                continue
            if shape[1:] == (subdomain.ny, subdomain.nx):
                return spread
            columns, rows = subdomain.ranges
            return spread[:, rows.start : rows.stop, columns.start : columns.stop]
        raise InputError(
            f"A change of {name} with the shape {values.shape} does not fit the grid. Give "
            f"(z, y, x) as {subdomain.grid.cells[::-1]}, or this rank's columns."
        )

    def advance(self, duration: float | str) -> None:
        """Steps on by this long, as 600 or "10 min", but not past the case's end."""
        clock = self._loop.clock
        until = min(clock.now + ticks(seconds_in(duration, "advance")), clock.end)
        try:
            self._call_back()
            while clock.now < until:
                self._step(until)
                self._call_back()
            self._loop.flush()
        finally:
            self._watchdog.rest()
            self._loop.write_queue.drain()

    def _step(self, until: int) -> float:
        if self._summary:
            raise RunError("This run is finished. Go on with a new Run, and resume=True.")
        self._watchdog.feed(self.time)
        step = self._loop.step(until, self._apply_tendencies if self._tendencies else None)
        self._callback_due = True
        return step

    def _call_back(self) -> None:
        """Checkpoints come before the callback, so a resumed run begins by making that call."""
        due, self._callback_due = self._callback_due and not self._summary, False
        self._watchdog.rest_for_callback()
        if due and self._callback:
            self._callback(self)

    def _apply_tendencies(self, step: float) -> None:
        while self._tendencies:
            name, rate = self._tendencies.pop(0)
            self._model.add(name, step * rate)
        self._model.check(self.time)

    def finish(self, *, wall_time: float | str | None = None) -> dict[str, Any]:
        """Runs to the end, writes the summary and the report, and returns the summary.

        After `wall_time`, or on SIGTERM, SIGUSR1 or Ctrl-C, it stops with a checkpoint instead.
        """
        limit = None if wall_time is None else self._began + seconds_in(wall_time, "wall_time")
        with Stopper(limit).listening() as stopper:
            return self._finish(stopper)

    def _finish(self, stopper: Stopper, draw: bool = True) -> dict[str, Any]:
        if self._summary is None:
            try:
                self._summary = self._conclude(self._run_to_end(stopper), draw)
            finally:
                self._watchdog.rest()
                self._release()
        return self._summary

    def _run_to_end(self, stopper: Stopper) -> str:
        loop, clock = self._loop, self._loop.clock
        progress = None if self._quiet else Progress(self.time, self.case.settings["time.duration"])
        try:
            self._call_back()
            while clock.now < clock.end:
                step = self._step(clock.end)
                if progress:
                    progress.update(self.time, step, loop.rows[-1]["w_max"])
                if stopper.wanted(self._comm) and clock.now < clock.end:
                    loop.checkpoint()
                    return "stopped"
                self._call_back()
        finally:
            if progress:
                progress.close()
        return "done"

    def _conclude(self, status: str, draw: bool) -> dict[str, Any]:
        settings, path = dict(self.case.settings), self._path
        self._loop.flush()
        if is_large_eddy(settings):
            end = outcome_of_eddies(self.series)
        else:
            resolves_storms = settings["model"] == "storm" or settings["trigger.kind"] != "none"
            end = outcome_of(self.series, resolves_storms, nudged_until(settings))
        summary = summarise(self._loop, status, perf_counter() - self._began)
        for process in self._model.processes:
            summary |= process.summary(self.series)
        sentences = lift.account(settings, self.case.sounding), end.sentence, of_hazards(summary)
        verdict = " ".join(filter(None, sentences))
        summary |= {"storm": end.word, "verdict": verdict, "notes": self._notes}
        self._watchdog.rest()  # the report may take long
        if status == "stopped":
            self._say(f"Stopped at {clock_text(self.time)}." + " Go on with --resume." * bool(path))
        else:
            self._say(verdict)
        if path:
            on_root(self._comm, lambda: self._write_results(path, summary, draw))
        return summary

    def _write_results(self, path: Path, summary: dict[str, Any], draw: bool) -> None:
        write_whole(path / SUMMARY, json.dumps(summary, indent=2) + "\n")
        result = path
        if overview := self._loop.overview:
            overview.write(path)
            if draw and summary["status"] == "done":
                from hpccloud.cases.reporting import report

                result = report(path)
        self._say(f"{summary['steps']} steps in {summary['wall_s']:.1f} s. Results: {result}")
