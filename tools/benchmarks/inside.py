"""Benchmarks from inside one process, which time each call of a kernel."""

import time
from collections import Counter
from typing import Any

import hpccloud as hc
from hpccloud import kernels as compiled

# The fields that one call must read or write at the least. A write counts once.
ARRAYS = {
    "predict": 15,
    "advance_anelastic": 18,
    "advect_scalars": 2,  # where there is no condensate, it only looks for some
    "smagorinsky_viscosity": 8,
    "mix": 1,  # where the air is smooth, it reads only the viscosity
    "divergence": 4,
    "transform_rows": 2,
    "transform_columns": 2,
    "solve_columns": 2,
    "apply_pressure": 9,
    "kessler": 4,
    "courant_rates": 3,
}


class Stopwatch:
    """Stands in for the module of kernels."""

    def __init__(self, module: Any) -> None:
        self.seconds: Counter[str] = Counter()
        self.calls: Counter[str] = Counter()
        for name, member in vars(module).items():
            timed = callable(member) and not isinstance(member, type)
            if not name.startswith("_"):
                setattr(self, name, self._timing(name, member) if timed else member)

    def _timing(self, name: str, kernel: Any) -> Any:
        def call(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = kernel(*arguments)
            self.seconds[name] += time.perf_counter() - began
            self.calls[name] += 1
            return result

        return call


def _watched(settings: dict[str, Any], warm_up: float, span: float) -> tuple[Any, Any, float]:
    watch, load = Stopwatch(compiled.load("float32")), compiled.load
    compiled.load = lambda precision: watch if precision == "float32" else load(precision)
    try:
        run = hc.Run(hc.load_case("supercell", settings), quiet=True)
    finally:
        compiled.load = load
    run.advance(warm_up)
    watch.seconds.clear()
    watch.calls.clear()
    began = time.perf_counter()
    run.advance(span)
    return run, watch, time.perf_counter() - began


def python_share(_: int) -> None:
    """The kernels time themselves, so passing their arguments counts as Python."""
    run, clock = hc.Run("supercell", quiet=True), compiled.load("float32").seconds_in_kernels
    before = clock()
    loop = run.finish()["loop_s"]
    share = 1 - (clock() - before) / loop
    print(f"Outside the kernels: {share:.1%} of the supercell's loop, NumPy and MPI included.")


def kernels(_: int) -> None:
    """On a grid far larger than the caches, against a += b on the same arrays."""
    grid = {"grid.cells": [384, 384, 64], "grid.spacing": [1000, 1000, 312.5]}
    run, watch, seconds = _watched(grid, 60, 240)
    model, spent, calls = run._model, watch.seconds.copy(), watch.calls.copy()
    field_bytes, fields = 4 * model.subdomain.grid.size, list(model.air.now.values())
    for _round in range(3):
        for one, other in zip(fields[:3], fields[3:], strict=False):
            watch.add_field(model.subdomain.mesh, one, other)
    stream = 3 * field_bytes * watch.calls["add_field"] / watch.seconds["add_field"]
    print(f"One core streams {stream / 1e9:.1f} GB/s. Share of the loop, GB/s, share of that rate:")
    for name, arrays in ARRAYS.items():
        rate = arrays * field_bytes * calls[name] / spent[name]
        print(f"  {name:22}{spent[name] / seconds:5.0%}{rate / 1e9:7.1f}{rate / stream:6.0%}")
