"""Orders of convergence for both schemes, and the error that a storm's long steps bring."""

from itertools import pairwise
from typing import Any

import numpy as np

from hpccloud.simulation.clock import TICKS
from validation.results import THEORY, Row, Section, Source, rounded
from validation.running import SCHEMES, panels, save, start

SMOOTH = {
    "mixing.scheme": "none",
    "trigger.kind": "none",
    "boundaries.lateral": "periodic",
    "grid.precision": "float64",
    "numerics.smoothing": 0,
    "numerics.forward_every": 0,
    "output.every": 0,
    "output.series_every": 400,
    "time.duration": 400,
}


def _wave(scheme: str, cells: int, step: float, predictor: str = "auto") -> np.ndarray:
    """θ′ after a nonlinear standing wave has swung for 400 s, in a wind."""
    settings: dict[str, Any] = {"numerics.scheme": scheme, "time.step": step}
    settings |= {"numerics.predictor": predictor}
    settings |= {"grid.cells": [2 * cells, 1, cells], "grid.spacing": [4e3 / cells] * 3}
    run = start(
        "collapse", SMOOTH | settings | {"sounding.hodograph": "uniform", "sounding.wind": 5}
    )
    x, _, z = run.coordinates()
    before = run.field("theta")
    run.add("theta", 0.5 * np.cos(np.pi * x / 4e3) * np.sin(np.pi * z / 4e3) ** 3)
    run.finish()
    return (run.field("theta") - before)[:, 0]


def in_time(scheme: str, predictor: str = "auto") -> list[float]:
    results = [_wave(scheme, 16, step, predictor) for step in (8, 4, 2, 1)]
    return [float(np.std(a - b)) for a, b in pairwise(results)]


def in_space(scheme: str) -> list[float]:
    """Of each grid against the next finer, averaged over its 2×2 cells."""
    results = [_wave(scheme, cells, 0.25) for cells in (16, 32, 64, 128)]
    return [
        float(np.std(a - b.reshape(len(a), 2, -1, 2).mean(axis=(1, 3))))
        for a, b in pairwise(results)
    ]


def of_advection(scheme: str) -> list[float]:
    """A sine wave of tracer, once round a periodic domain."""
    errors = []
    for cells in (10, 20, 40):
        settings = {"grid.cells": [cells, 1, 4], "grid.spacing": [4e3 / cells, 100, 100]}
        settings |= {"sounding.hodograph": "uniform", "sounding.wind": 10, "time.step": 0.2}
        run = start(
            "collapse", SMOOTH | settings | {"numerics.scheme": scheme, "tracers.dye.height": 0}
        )
        run.add("dye", 0.2 * np.sin(2 * np.pi * run.coordinates()[0] / 4e3))
        before = run.field("dye")
        run.finish()
        errors.append(float(np.std(run.field("dye") - before)))
    return errors


def convergence() -> Section:
    designed = {
        "Advection in space": (of_advection, 5, 2),
        "The whole model in space": (in_space, 2, 2),
        "The whole model in time": (in_time, 2, 2),
    }
    figure, axes = panels(3, 2.8)
    rows = []
    for panel, (title, (measure, *orders)) in zip(axes, designed.items(), strict=True):
        for scheme, order in zip(SCHEMES, orders, strict=True):
            errors = measure(scheme)
            found = float(np.log2(errors[-2] / errors[-1]))
            quantity = f"{SCHEMES[scheme]}: order of {title.lower()}"
            rows.append(THEORY.at_least(quantity, found, order - 0.15))
            panel.loglog([1, 2, 4], errors, "o-", label=scheme)
        panel.set(title=title, xlabel="refinement")
        panel.minorticks_off()
        panel.set_xticks([1, 2, 4], ["1", "2", "4"])
    axes[0].legend()
    *_, coarse, fine = in_time("rk3", "fused")
    rows.append(Row("With fused stages: order in time", rounded(np.log2(coarse / fine))))
    text = (
        "Each order comes from the last two of three refinements, in float64, and may lie 0.15 "
        "below the designed one. Pressure and buoyancy are of second order in space. Wicker and "
        "Skamarock's Runge-Kutta scheme is of third order in time for linear problems, and of "
        "second otherwise. Leapfrog runs without smoothing and forward steps, which are of first "
        "order, as are mixing and microphysics in either scheme. These runs have fixed steps, and "
        "so full stages. Fused ones add an error of the step times a power of the spacing."
    )
    return Section("Convergence", text, rows, save(figure, "convergence"))


def _supercell_w(settings: dict[str, Any]) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """At 30 and 60 minutes: with the automatic step, and with each such step cut in four."""
    run, reference = (start("supercell", settings) for _ in range(2))
    clock, found = run._loop.clock, ([], [])
    for end in (1800 * TICKS, 3600 * TICKS):
        while (before := clock.now) < end:
            run._loop.step(end)
            for part in (1, 2, 3, 4):
                until = before + part * (clock.now - before) // 4
                while reference._loop.clock.now < until:
                    reference._loop.step(until)
        for fields, one in zip(found, (run, reference), strict=True):
            fields.append(one.field("w").astype(float))
    return found


def time_step() -> Section:
    plain = Source("plain Runge-Kutta", independent=False)
    (fast, fast_short), (slow, slow_short) = (
        _supercell_w(settings)
        for settings in ({}, {"numerics.predictor": "full", "numerics.substeps": False})
    )
    rows = []
    for index, minutes in enumerate((30, 60)):
        own, crossed, usual = (
            float(np.sqrt(np.mean((one[index] - other[index]) ** 2)))
            for one, other in ((fast, fast_short), (fast, slow_short), (slow, slow_short))
        )
        rows += [
            Row(f"At {minutes} min: error of plain Runge-Kutta (m/s)", rounded(usual)),
            plain.under(f"At {minutes} min: error of the default (m/s)", own, 1.5 * usual),
            plain.under(
                f"At {minutes} min: the same against the plain scheme's short steps (m/s)",
                crossed,
                1.5 * usual,
            ),
        ]
    text = (
        "The error is the root mean square of w in `supercell`, less that of a run in which each "
        "step is cut in four. Plain Runge-Kutta has full stages and no substeps. The default's "
        "longer and cheaper steps may have 1.5 times its error."
    )
    return Section("The error of the time step", text, rows)


CHECKS = {"convergence": convergence, "time-step": time_step}
