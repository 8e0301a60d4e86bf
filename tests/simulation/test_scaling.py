"""What a rank sends and holds, as tools/scaling counts it."""

from pathlib import Path

import pytest


@pytest.fixture
def series(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "tools")
    from scalability import series

    return series


def test_a_stand_in_for_the_other_ranks_counts_what_real_ranks_send(series):
    real, alone = (series.probe("supercell", (8, 8, 8), 4, real) for real in (True, False))
    assert min(real["layout"]) > 1 and real["sent"]["halo_bytes"] > 0
    assert real["sent"] == alone["sent"]


def test_the_stand_in_survives_a_long_thin_block(series):
    point = series.probe("supercell", (256, 256, 8), 16, False)
    assert point["layout"] == [1, 16]
    assert point["sent"]["transpose_messages"] == 2 * 2 * 15  # solves, ways, and other ranks


@pytest.mark.parametrize("case", ["supercell", "mountain-flow", "copt81-line"])
def test_under_weak_scaling_traffic_and_memory_level_off(series, case):
    few, middle, many = (
        series.probe(case, (32 * n, 32 * n, 64), n * n, False) for n in (8, 16, 64)
    )
    assert many["sent"]["halo_bytes"] <= few["sent"]["halo_bytes"]
    # Of each transpose, a rank keeps one part in 16 or in 64 for itself.
    assert series.sent(many, "bytes") <= 16 / 15 * series.sent(middle, "bytes")
    assert many["memory"] < 1.1 * few["memory"]
