"""What hpccloud 0.1.0 stored still opens, and its runs go on as they would have."""

import tarfile
from pathlib import Path

import numpy as np
import pytest
from released.store import FIELDS, HALF, RUNS
from runs import arrays, as_options, in_process, start

import hpccloud as hc

# The share of each field's range by which it may differ after ten minutes. Over that time another
# CPU's rounding stays far below the first. The second is for schemes that have since been mended.
SAME, MENDED = 0.01, 0.25
CHANGED = ("mesoscale-kessler", "mesoscale-ice")


@pytest.fixture
def stored(tmp_path):
    def unpacked(name):
        with tarfile.open(Path(__file__).with_name("0.1.0.tar.xz")) as archive:
            for member in archive:
                if member.isfile() and member.name.startswith(f"{name}/"):
                    (tmp_path / name).mkdir(exist_ok=True)
                    (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
        return tmp_path / name

    return unpacked


@pytest.mark.parametrize("name", RUNS)
def test_a_run_resumes_by_its_folder_and_ends_where_that_release_did(stored, name):
    folder = stored(name)
    before, rows = arrays(folder / "fields.nc"), (folder / "series.csv").read_text()
    run = start(folder, {"time.duration": 2 * HALF}, folder, resume=True)
    assert run.time == HALF
    run.finish()
    with np.load(folder / "expected.npz") as expected:
        for field in FIELDS:
            # θ and vapour are held to what has happened, not to their profiles.
            wanted = expected[field]
            level = wanted.mean(axis=(-2, -1), keepdims=True) * (field in ("theta", "qv"))
            bound = (MENDED if name in CHANGED else SAME) * np.ptp(wanted - level)
            np.testing.assert_allclose(run.field(field), wanted, rtol=0, atol=bound, err_msg=field)
    after = arrays(folder / "fields.nc")
    assert after["time"].tolist() == [0, HALF, 2 * HALF]
    for field in (field for field in before if before[field].shape[:1] == (2,)):
        assert len(after[field]) == 3, field
        np.testing.assert_array_equal(after[field][:2], before[field])
    assert (folder / "series.csv").read_text().startswith(rows)


@pytest.mark.parametrize("name", ["following", "storm", "machin", "mesoscale-kessler"])
def test_a_run_resumes_by_its_first_command_again_and_again(stored, name, capsys):
    folder, (case, settings) = stored(name), RUNS[name]
    for end in (HALF + 150, HALF + 300):
        options = as_options(settings | {"time.duration": end})
        assert "Resuming at" in in_process(capsys, "run", case, *options, "-o", folder, "--resume")
    assert start(case, settings, folder, resume=True).time == HALF + 300
    kept = hc.load_case(folder).settings
    heat = "varying" if kept["model"] == "storm" else "constant"
    assert kept["microphysics.latent_heat"] == heat
    assert kept["numerics.predictor"] == "full" and not kept.get("numerics.substeps")
    assert kept["sounding.lift"] == 0 and kept["microphysics.scheme"] != "two-moment"


@pytest.mark.parametrize("name", ["kessler", "machin", "cells"])
def test_its_report_is_drawn(stored, name):
    panel = "Strongest updraft in a cell" if name == "cells" else "Most condensate"
    assert panel in hc.report(stored(name)).read_text("utf-8")


def test_a_script_for_that_release_still_runs(tmp_path):
    """It uses every public name of a run that 0.1.0 had, with its arguments."""
    case = hc.load_case(*RUNS["following"], sounding=None)
    calls = []
    options = {"resume": False, "overwrite": True, "quiet": True, "comm": None}
    run = hc.Run(case, tmp_path, callback=calls.append, **options)
    x, y, z = run.coordinates(local=True)
    run.add("theta", 0 * (x + y + z))
    run.add_tendency("qv", 1e-9)
    run.advance("1 min")
    assert run.time == 60 and run.field("rain", local=True).shape == (8, 10)
    summary = run.finish(wall_time="1 h")
    assert summary["steps"] == len(calls) and {"storm", "verdict", "phases_s"} <= set(summary)
    assert isinstance(case, hc.Case) and "[grid]" in run.case.to_toml() and len(run.series) > 16


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_case_keeps_its_stages_and_may_still_change_its_core(tmp_path, version):
    (path := tmp_path / "old.toml").write_text(f"version = {version}\n[time]\nduration = 60\n")
    assert hc.load_case(path).settings["numerics.substeps"] is False
    assert hc.load_case(path, {"model": "mesoscale"}).settings["numerics.predictor"] == "full"
