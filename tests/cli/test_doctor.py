"""A launcher or a package that does not match mpi4py's library."""

import subprocess

import pytest
from runs import TINY, as_options, command

from hpccloud.cli import doctor


def test_a_matching_launcher_is_healthy():
    done = command("doctor")
    assert done.returncode == 0 and "2 ranks that find each other" in done.stdout
    assert all(name in done.stdout for name in ("mpi4py", "vector_level", "hdf5", "petsc4py"))


def test_a_launcher_that_starts_copies_of_rank_0_is_spotted(tmp_path, monkeypatch, capsys):
    (mpirun := tmp_path / "mpirun").write_text('#!/bin/sh\nshift 2\n"$@"\n"$@"\n')
    mpirun.chmod(0o755)
    monkeypatch.setattr(doctor, "find_mpirun", lambda: str(mpirun))
    assert doctor.main(None) == 2 and "DOES NOT MATCH" in capsys.readouterr().out


def test_such_a_copy_refuses_to_run(tmp_path):
    words = ["run", "supercell", *as_options(TINY), "-o", tmp_path / "out"]
    done = command(*words, environment={"SLURM_STEP_NUM_TASKS": "4"})
    assert done.returncode == 2 and "each is alone in MPI" in done.stderr
    assert not (tmp_path / "out").exists()


def linked_with_another_mpi(folder, package, extension):
    """A stand-in for the package, whose extension needs a libmpi of its own."""
    (built := folder / package / extension).parent.mkdir(parents=True)
    (folder / package / "__init__.py").write_text("__version__ = '0'\n")
    (source := folder / "empty.cpp").write_text("")
    compiler, other = ["c++", "-shared", "-fPIC", source], folder / "libmpi.so.99"
    subprocess.run([*compiler, "-o", other], check=True)
    subprocess.run([*compiler, "-Wl,--no-as-needed", other, "-o", built], check=True)
    return {"PYTHONPATH": str(folder)}


@pytest.mark.parametrize(
    ("package", "extension"), [("h5py", "defs.abi3.so"), ("petsc4py", "lib/arch/PETSc.abi3.so")]
)
def test_a_package_with_another_mpi_is_named_before_it_crashes(tmp_path, package, extension):
    environment = linked_with_another_mpi(tmp_path, package, extension)
    run = ["run", "mountain-wave", "--set", "solver.helmholtz=petsc", "-o", tmp_path / "out"]
    for words, ranks in ((["doctor"], 1), (run, 2)):
        done = command(*words, ranks=ranks, environment=environment)
        said = done.stdout + done.stderr
        assert done.returncode == 2 and "Traceback" not in said
        assert said.count(f"{package} is linked with {tmp_path}/libmpi.so.99") == 1
