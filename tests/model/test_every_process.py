"""Each registered process runs in each core, with the same bits on any ranks and after a resume."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from process_runs import CORES, PROCESSES, UNAVAILABLE, settings_of
from runs import arrays, assert_same_results, finished, python

import hpccloud as hc
from hpccloud.physics import REGISTRY

# One job for all of them, since starting MPI takes longer than a run.
SCRIPT = """
import sys
import hpccloud as hc
from process_runs import CORES, PROCESSES, settings_of

for process in PROCESSES:
    for core in CORES:
        settings, folder = settings_of(process, core), f"{sys.argv[1]}/{process}-{core}"
        for end in (settings["time.duration"] - 300, settings["time.duration"]):
            case = hc.load_case("supercell", settings | {"time.duration": end})
            hc.Run(case, folder, resume=True, quiet=True).finish()
"""


@pytest.fixture(scope="module")
def resumed_on_three_ranks(tmp_path_factory):
    folder, tests = tmp_path_factory.mktemp("three"), str(Path(__file__).parents[1])
    done = python("-c", SCRIPT, folder, ranks=3, environment={"PYTHONPATH": tests}, timeout=900)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.mark.parametrize("core", CORES)
@pytest.mark.parametrize("process", REGISTRY, ids=lambda process: process.__name__)
def test_the_bits_depend_on_neither_ranks_nor_resumes(
    process, core, resumed_on_three_ranks, tmp_path
):
    name = process.__name__
    if name in UNAVAILABLE:
        pytest.skip("its library is not installed")
    assert name in PROCESSES, "say in process_runs.py what turns the new process on"
    run = finished("supercell", settings_of(name, core), tmp_path)
    assert process in map(type, run._model.processes)
    other = resumed_on_three_ranks / f"{name}-{core}"
    if name == "Convection":  # the table names the rank that computes each cell
        for folder in (tmp_path, other):
            rows = np.loadtxt(folder / "cells.csv", str, delimiter=",")
            np.savetxt(folder / "cells.csv", np.delete(rows, 6, axis=1), "%s")
    assert_same_results(tmp_path, other)

    fields = arrays(tmp_path / "fields.nc")
    if name in ("Kessler", "IceScheme", "TwoMoment", "Machin"):
        assert fields["qc"].max() > 1e-4 and fields["rain"].max() > 0
    elif name == "Tracers":
        assert np.abs(fields["puff"][-1] - fields["puff"][0]).max() > 0.1
    elif name == "Trajectories":
        assert len(set(np.loadtxt(tmp_path / "parcels.csv", delimiter=",", skiprows=1)[:, 4])) > 90
    elif name == "Hazards":
        assert run._model.processes[-1].stones.landed.sum() > 0
    elif name in ("UpdraftFollower", "WindFollower"):
        assert np.ptp(fields["frame_u"]) > 0
    else:
        without = finished("supercell", settings_of(None, core))
        assert np.abs(run.field("u") - without.field("u")).max() > 1e-3, "it did nothing"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"terrain.formula": "bell"}, 'terrain.formula needs the compressible core.*"mesoscale"'),
        ({"model": "mesoscale", "boundaries.top": "radiating"}, "needs the anelastic core"),
        ({"surface.heating": "fixed", "surface.drag": 0.01}, "surface.drag and surface.heating"),
        ({"cells.max": 1, "microphysics.scheme": "none"}, "Cells need water"),
        ({"cells.max": 1, "frame.velocity": "follow"}, "needs a resolved updraft"),
        ({"model": "mesoscale", "terrain.formula": "bell"}, "frame.velocity would move the terr"),
    ],
)
def test_a_pair_that_makes_no_sense_is_refused_by_name(settings, words):
    with pytest.raises(hc.InputError, match=words):
        hc.load_case("supercell", settings)


def test_a_case_keeps_its_physics_in_the_other_core():
    storm, other = (
        hc.load_case("supercell", {"model": m}).settings for m in ("storm", "mesoscale")
    )
    differing = {key for key in storm.keys() & other.keys() if storm[key] != other[key]}
    assert differing == {"model", "time.courant"}


def test_the_declarations_import_without_starting_mpi():
    script = "import sys, hpccloud as hc; hc.load_case('copt81'), hc.Process, hc.Field"
    assert python("-c", script + "; print('mpi4py.MPI' in sys.modules)").stdout == "False\n"


@pytest.mark.parametrize("core", ["anelastic", "compressible"])
def test_a_new_scheme_needs_only_its_file_and_a_line_of_the_registry(core, tmp_path):
    scheme = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "drizzle.py"))["Drizzle"]
    given = settings_of("Kessler", core) | {"microphysics.scheme": "drizzle"}
    with pytest.raises(hc.InputError, match="drizzle"):
        hc.load_case("supercell", given)
    REGISTRY.append(scheme)
    try:
        given |= {"grid.precision": "float64", "output.report": True}
        budgets = finished("supercell", given, tmp_path).finish()["budgets"]
    finally:
        REGISTRY.remove(scheme)
    assert budgets["rain_kg"] > 1e8 and abs(budgets["water_residual"]) < 1e-12
    assert arrays(tmp_path / "fields.nc")["qc"].max() == pytest.approx(1e-3)
