"""Spots a package that was built with another MPI than mpi4py, whose first call would crash."""

import contextlib
import ctypes
import functools
import re
from importlib.util import find_spec
from pathlib import Path

from hpccloud.errors import InputError
from hpccloud.grid.ranks import MPI, check_launcher, library_name, on_root

_EXTENSIONS = {"h5py": "defs.*so", "petsc4py": "lib/**/PETSc.*so"}
_CURES = {
    "h5py": "Install its serial wheel (pip install --force-reinstall --no-deps h5py), or build it",
    "petsc4py": "Build it for a PETSc that was made",
}


def _loaded_mpis() -> set[str]:
    with contextlib.suppress(OSError):
        maps = Path("/proc/self/maps").read_text(errors="replace")
        return set(re.findall(r"/.*/libmpi(?:ch)?\.so[.\d]*", maps))
    return set()


_own_mpis = functools.cache(_loaded_mpis)


@functools.cache
def check_same_mpi(package: str) -> None:
    """Loads the package's libraries, but starts none of them."""
    spec = find_spec(package)
    found = (
        list(Path(spec.origin).parent.glob(_EXTENSIONS[package])) if spec and spec.origin else []
    )
    if len(found) != 1:  # absent, or with builds to choose from
        return
    own = _own_mpis()
    with contextlib.suppress(OSError):  # its import will say why
        ctypes.CDLL(str(found[0]))
    if own and (others := _loaded_mpis() - own):
        raise InputError(
            f"{package} is linked with {min(others)}, but mpi4py uses {library_name()}. "
            f"{_CURES[package]} with that MPI."
        )


def check_installation(comm: MPI.Intracomm) -> None:
    check_launcher()
    on_root(comm, lambda: check_same_mpi("h5py"))
