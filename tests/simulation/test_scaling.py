"""What a rank sends and holds, as tools/scaling counts it."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture
def series(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "tools")
    from scalability import series

    return series


def probe(series, case, cells, ranks, solver, real=False):
    return series.probe(case, cells, ranks, real, steps=3, settings={"solver.pressure": solver})


@pytest.mark.parametrize("solver", ["fft", "modes"])
def test_a_stand_in_for_the_other_ranks_logs_what_real_ranks_send(series, solver):
    real, alone = (probe(series, "supercell", (8, 8, 8), 4, solver, real) for real in (True, False))
    assert min(real["layout"]) > 1 and min(series.sent(real, "send")) > 0
    assert real["events"] == alone["events"]


@pytest.mark.parametrize("case", ["supercell", "copt81-line"])
def test_under_weak_scaling_traffic_and_memory_level_off(series, case):
    few, many = (probe(series, case, (64 * n, 64 * n, 16), n * n, "modes") for n in (8, 64))
    assert series.sent(many, "send") == series.sent(few, "send")
    # One mode goes to and fro six times in each of two solves.
    assert series.sent(many, "alltoall")[1] <= 12 * 64 * 64 * 4
    assert many["memory"] - few["memory"] < 9e6  # bytes; the master of the cells gains 7 MB
    assert many["start_events"] == few["start_events"]


@pytest.mark.skipif(not shutil.which("smpirun"), reason="SimGrid is not installed")
def test_a_simulated_message_takes_its_bytes_over_the_rate_unless_work_hides_it(series):
    from scalability.simulation import Cluster, step_seconds

    point = {"layout": (1, 2), "ranks": 2, "cells": (8, 8, 8), "tiled": False}
    point["events"] = [("send", 10**6, 1), ("wait", 10**6, 0), ("end", 0, 2)]
    hosts = Cluster(per_node=1, bandwidth=1e8)
    for seconds, expected in (
        ([0.003, 0, 0.002], 0.015),
        ([0, 0.004, 0], 0.01),
        ([0, 0.02, 0], 0.02),
    ):
        assert step_seconds(point | {"seconds": seconds}, hosts) == pytest.approx(
            expected, rel=0.01
        )
