"""`hpccloud doctor`"""

import argparse
import importlib.metadata
import subprocess
import sys

from hpccloud import kernels
from hpccloud.cli.launcher import launch_environment
from hpccloud.errors import InputError
from hpccloud.grid.launch import find_mpirun
from hpccloud.output.terminal import say

_COUNT_RANKS = "from mpi4py import MPI; print('ranks', MPI.COMM_WORLD.size)"
_EXTRAS = {"eccodes": "bufr", "rasterio": "terrain", "petsc4py": "petsc"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def main(arguments: argparse.Namespace) -> int:
    launcher, healthy = _launcher()  # before MPI starts here, whose variables mpirun would inherit
    try:
        from hpccloud.simulation.summary import versions
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"mpi4py finds no MPI library ({str(error).splitlines()[0]}). Load your MPI module, "
            "or install one (sudo apt-get install openmpi-bin)."
        ) from None
    from hpccloud.grid.linkage import check_same_mpi

    check_same_mpi("h5py")
    import h5py

    found = versions()
    found["vector_level"] += f" (this CPU has {', '.join(kernels.available_levels())})"
    found["launcher"] = launcher
    found["hdf5"] = (
        f"{h5py.version.hdf5_version}, {'with MPI' if h5py.get_config().mpi else 'serial'}"
    )
    for module, extra in _EXTRAS.items():
        try:
            found[module] = importlib.import_module(module).__version__
        except (ImportError, RuntimeError):
            found[module] = f"not installed (optional: hpccloud[{extra}])"
    try:  # importing it would take seconds
        found["climt"] = importlib.metadata.version("climt")
    except importlib.metadata.PackageNotFoundError:
        found["climt"] = "not installed (optional: hpccloud[radiation])"
    try:
        check_same_mpi("petsc4py")
    except InputError as error:
        found["petsc4py"], healthy = f"DOES NOT MATCH: {error}", False
    say("\n".join(f"{name:14}{text}" for name, text in found.items()))
    return 0 if healthy else 2


def _launcher() -> tuple[str, bool]:
    mpirun = find_mpirun()
    if mpirun is None:
        return "no mpirun on the PATH; one rank works, and so may srun", True
    try:
        trial = subprocess.run(
            [mpirun, "-n", "2", sys.executable, "-c", _COUNT_RANKS],
            env=launch_environment(2),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=60,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return f"{mpirun} FAILS: {error}", False
    if trial.returncode == 0 and "ranks 2" in trial.stdout:
        return f"{mpirun} starts 2 ranks that find each other", True
    if "ranks 1" in trial.stdout:
        return (
            f"{mpirun} DOES NOT MATCH mpi4py's library: it starts copies of rank 0. Put that "
            "library's mpirun first on the PATH, or rebuild mpi4py: "
            "pip install --force-reinstall --no-binary mpi4py mpi4py"
        ), False
    reason = " ".join(line for line in trial.stderr.splitlines() if line.strip("- "))[:300]
    return f"{mpirun} FAILS, and may not match mpi4py's library: {reason}", False
