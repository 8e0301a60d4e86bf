"""A run's folder: claimed before any work, and never overwritten unasked."""

import json
import os
import shutil
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hpccloud.errors import InputError
from hpccloud.simulation.lock import LOCK, Lock

CASE, SOUNDING, SUMMARY, REPORT = "case.toml", "sounding.csv", "summary.json", "report.html"
CHECKPOINTS = ("checkpoint.h5", "checkpoint-previous.h5")
MARK = "# Written by an hpccloud run. Running this file repeats it.\n"
DYING_TIME = 5.0  # s for which the ranks of a killed mpirun may live on, and hold the folder
_RESULTS = (
    "fields.nc",
    "profiles.nc",
    "series.csv",
    "overview.h5",
    "parcels.csv",
    "cells.csv",
    SUMMARY,
    REPORT,
    *CHECKPOINTS,
)


def read_summary(path: Path) -> dict[str, Any]:
    """Empty where the folder's run has not come to an end."""
    try:
        return dict(json.loads((path / SUMMARY).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def holds_a_run(path: Path) -> bool:
    try:
        with (path / CASE).open("rb") as file:
            return file.readline(200).strip() == MARK.strip().encode()
    except OSError:
        return False


def is_empty(path: Path) -> bool:
    """Drafts and locks do not count. NFS keeps a removed file as .nfs... while it is open."""
    names = (entry.name for entry in path.glob("*"))
    return all(name.endswith(".part") or name.startswith((LOCK, ".nfs")) for name in names)


class Folder:
    """On rank 0. It stays locked until `close`, or until the process ends."""

    def __init__(self, path: Path, patience: float = 0.0) -> None:
        """`patience` is how long to wait for another run to let go of it."""
        self.path = path
        self._lock = Lock(path)
        deadline = time.monotonic() + patience
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._check_writable()
            while not (held := self._lock.acquire()) and time.monotonic() < deadline:
                time.sleep(0.05)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(
                f"{path}: cannot be used as the output folder ({reason}). Choose another with -o."
            ) from None
        if not held:
            raise InputError(
                f"{path}: another run is writing here. Wait, or choose another folder with -o."
            )

    def _check_writable(self) -> None:
        probe = self.path / f".probe-{os.urandom(4).hex()}.part"
        probe.touch()
        probe.unlink()

    def close(self) -> None:
        self._lock.release()

    def __del__(self) -> None:
        self.close()

    def check_unused(self) -> None:
        if holds_a_run(self.path):
            raise InputError(
                f"{self.path}: the folder holds a run already. Choose another with -o, go on "
                "with --resume, or replace it with --overwrite."
            )
        if not is_empty(self.path):
            raise InputError(
                f"{self.path}: the folder is not empty. Choose another with -o, or write into it "
                "with --overwrite."
            )

    def clear(self, outputs: Iterable[str], inputs: Iterable[Path], bytes_needed: int) -> None:
        """Removes what a run writes and nothing else, and only if the new one can start."""
        ours = holds_a_run(self.path)
        names = dict.fromkeys((*outputs, *_RESULTS))
        journals = [f"{name}.journal" for name in names if name.endswith(".nc")]
        doomed = [self.path / name for name in (*journals, *names)]
        for target in doomed if ours else [*doomed, self.path / CASE, self.path / SOUNDING]:
            if any(
                source.exists() and target.exists() and source.samefile(target) for source in inputs
            ):
                raise InputError(
                    f"{target}: the run would overwrite this input. Choose another folder with -o."
                )
        freed = sum(path.stat().st_size for path in doomed if path.is_file())
        if bytes_needed > (free := shutil.disk_usage(self.path).free + freed):
            raise InputError(
                f"{self.path}: the output needs {bytes_needed / 1e9:.3g} GB, and the disk has "
                f"{free / 1e9:.3g} GB. Raise output.every, or choose fewer output.fields."
            )
        for path in reversed(doomed):  # checkpoints first, so that none outlives its output
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(
                    f"{path}: {error.strerror}. Choose another folder with -o."
                ) from None
