"""Small runs, in this process or as real commands."""

import os
import shutil
import subprocess
import sys

import h5py
import numpy as np

import hpccloud as hc

# Taken now: once MPI has started here, its variables would confuse the mpirun of a test.
ENVIRONMENT = {
    **{k: v for k, v in os.environ.items() if not k.startswith(("OMPI_MCA_ess", "OMPI_MCA_pml"))},
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
# It rains within a quarter of an hour.
SMALL_STORM = {
    "grid.cells": [24, 20, 24],
    "grid.spacing": [1500, 1500, 700],
    "time.duration": 1500,
    "trigger.kind": "nudging",
    "output.series_every": 60,
    "output.report": False,
}
TINY = {
    "grid.cells": [12, 10, 12],
    "grid.spacing": [2000, 2000, 1200],
    "time.duration": 300,
    "output.every": 100,
    "output.series_every": 60,
    "output.report": False,
}
# A made-up storm day.
SOUNDING = """pressure_hPa,temperature_C,dewpoint_C,direction_deg,speed_kt
970,28,21,160,10
850,18.4,14.4,195,30
700,8,-4,230,35
500,-12.3,-26.3,250,45
300,-41,-52,260,70
200,-57,-67,265,75
100,-64,-80,270,25
"""


def start(case="supercell", settings=None, folder=None, sounding=None, **options):
    return hc.Run(hc.load_case(case, settings, sounding=sounding), folder, quiet=True, **options)


def finished(case="supercell", settings=None, folder=None, **options):
    run = start(case, settings, folder, **options)
    run.finish()
    return run


def as_options(settings):
    from hpccloud.cases.files import show

    return [word for key, value in settings.items() for word in ("--set", f"{key}={show(value)}")]


def python_words(*words, ranks=1):
    launcher = [shutil.which("mpirun") or "mpirun", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, sys.executable, *map(str, words)]


def python(*words, ranks=1, cwd=None, environment=None, timeout=300, **options):
    return subprocess.run(
        python_words(*words, ranks=ranks),
        env=ENVIRONMENT | (environment or {}),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=timeout,
        **({"stdin": subprocess.DEVNULL} if "input" not in options else options),
    )


def command(*words, **options):
    return python("-m", "hpccloud", *words, **options)


def in_process(capsys, *words, status=0):
    """The command without the cost of a new process. Returns what it printed."""
    import hpccloud.grid.ranks  # noqa: F401  (starts MPI, which `hpccloud job` would not)
    from hpccloud.cli import main

    found = main(list(map(str, words)))
    out, err = capsys.readouterr()
    assert found == status, err
    return err if status else out


def run_command(case, settings, folder, *words, **options):
    done = command("run", case, *as_options(settings), "-o", folder, *words, **options)
    assert done.returncode == 0, done.stderr
    return done


def arrays(path):
    with h5py.File(path, "r") as file:
        return {name: values[()] for name, values in file.items()}


def assert_same_results(one, other):
    """Bit for bit, in every netCDF file and table."""
    names = sorted(path.name for path in one.glob("*.nc"))
    assert names and names == sorted(path.name for path in other.glob("*.nc"))
    for name in names:
        first, second = arrays(one / name), arrays(other / name)
        assert first.keys() == second.keys()
        for key in first:
            np.testing.assert_array_equal(first[key], second[key], err_msg=f"{name}: {key}")
    for table in one.glob("*.csv"):
        assert table.read_text() == (other / table.name).read_text(), table.name
