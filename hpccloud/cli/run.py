"""`hpccloud run`"""

import argparse
import gc
import os
import re
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from hpccloud.cli.launcher import relaunch
from hpccloud.cli.sounding import add_reading_options, reading_options
from hpccloud.errors import InputError, RunError
from hpccloud.grid.launch import MARKER, launched_ranks
from hpccloud.simulation.folder import CASE, holds_a_run
from hpccloud.simulation.stopping import Stopper

if TYPE_CHECKING:
    from hpccloud.cases.case import Case
    from hpccloud.ensembles.members import Ensemble


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-n", "--ranks", metavar="RANKS", type=int, help="starts mpirun for you")
    parser.add_argument(
        "--wall-time", metavar="TIME", help='stops with a checkpoint after this long, as "55 min"'
    )
    add_case_arguments(parser)
    parser.add_argument("--member", metavar="K", type=int, help="runs this member alone")


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    """Those that `hpccloud job` takes too."""
    parser.add_argument(
        "case", metavar="CASE", help="a built-in name, or a TOML, DEPHY or CM1 file"
    )
    parser.add_argument(
        "--sounding",
        metavar="FILE",
        action="append",
        default=[],
        help="replaces the case's profile and winds; several, or a folder, make an ensemble",
    )
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help='changes a setting, as time.duration="90 min"',
    )
    parser.add_argument("-o", "--output", metavar="DIR", help="the folder; runs/CASE by default")
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument("--resume", action="store_true", help="goes on from the checkpoint")
    existing.add_argument("--overwrite", action="store_true", help="replaces the run in DIR")
    parser.add_argument(
        "--vary", metavar="KEY=A,B,C", action="append", default=[], help="runs each value"
    )
    parser.add_argument("--members", metavar="N", type=int, help="runs N seeds of noise")
    add_reading_options(parser)


def main(arguments: argparse.Namespace) -> int:
    ranks, launched = arguments.ranks, launched_ranks()
    if ranks is not None and ranks < 1:
        raise InputError(f"-n {ranks}: give 1 rank or more.")
    limit = None
    if arguments.wall_time:
        from hpccloud.settings.kinds import seconds_in  # here, since it slows the launch

        limit = perf_counter() + seconds_in(arguments.wall_time, "--wall-time")
    if ranks is not None and ranks > 1 and (launched or 1) == 1 and MARKER not in os.environ:
        return relaunch(ranks, arguments.words)
    # The ranks are the parallelism; NumPy's own threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # a run makes few cycles, and looking for them slows its start
    with Stopper(limit).listening() as stopper:
        from hpccloud.cli import complain
        from hpccloud.grid.linkage import check_installation
        from hpccloud.grid.ranks import WORLD, end_all

        try:
            check_installation(WORLD)
            if ranks not in (None, WORLD.size):
                raise InputError(f"-n {ranks}: the launcher started {WORLD.size}. Leave -n out.")
            _run(arguments, stopper)
        except (InputError, RunError) as error:
            if WORLD.size == 1:
                raise
            failure = error
            end_all(lambda: complain(failure), error.exit_status)
    return 0


def _run(arguments: argparse.Namespace, stopper: Stopper) -> None:
    from hpccloud.cases.running import Run
    from hpccloud.grid.ranks import WORLD, on_root

    folder = on_root(WORLD, lambda: output_folder(arguments))
    resume, overwrite, only = arguments.resume, arguments.overwrite, arguments.member
    if ensemble := on_root(WORLD, lambda: planned(arguments, folder)):
        from hpccloud.ensembles.running import EnsembleRun

        rows = EnsembleRun(ensemble, folder, resume, overwrite, only=only).finish(stopper)
        own = (row for row in rows if only in (None, row["member"]))
        if failed := [str(row["member"]) for row in own if row["status"] == "failed"]:
            raise RunError(f"These members failed: {', '.join(failed)}. members.csv says why.")
    elif only is not None:
        raise InputError("--member picks one of an ensemble. Add --vary or --members.")
    else:
        loaded = on_root(WORLD, lambda: case(arguments, folder))
        Run(loaded, folder, resume=resume, overwrite=overwrite)._finish(stopper)


def case(arguments: argparse.Namespace, folder: Path) -> "Case":
    from hpccloud.cases.resuming import case_for

    return case_for(folder if arguments.resume else None, *_given(arguments))


def is_ensemble(arguments: argparse.Namespace) -> bool:
    several = len(arguments.sounding) > 1 or any(map(os.path.isdir, arguments.sounding))
    return bool(several or arguments.vary or arguments.members is not None)


def planned(arguments: argparse.Namespace, folder: Path) -> "Ensemble | None":
    if not is_ensemble(arguments):
        return None
    from hpccloud.cases.files import Typed
    from hpccloud.ensembles.members import plan

    # Commas in brackets or quotes belong to a value.
    value = r"""(?:\[(?:[^][]|\[[^][]*\])*\]|"[^"]*"|[^,])+"""
    vary = {
        key: [Typed(one.strip()) for one in re.findall(value, text)]
        for key, text in changes(arguments.vary, "--vary").items()
    }
    if len(vary) < len(arguments.vary):
        raise InputError("--vary names a key twice. Give all its values at once, as KEY=A,B,C.")
    return plan(*_given(arguments), vary, arguments.members, folder if arguments.resume else None)


def _given(arguments: argparse.Namespace) -> tuple[str, dict[str, Any], Any, dict[str, Any]]:
    files = arguments.sounding
    sounding = files if len(files) > 1 else next(iter(files), None)
    return arguments.case, changes(arguments.set), sounding, reading_options(arguments)


def output_folder(arguments: argparse.Namespace) -> Path:
    if arguments.output:
        return Path(arguments.output)
    path = Path(arguments.case)
    home = path.parent if path.name == CASE else path
    if not holds_a_run(home):
        return Path("runs", path.stem)
    return home if arguments.resume else Path("runs", f"{home.resolve().name}-again")


def changes(pairs: list[str], option: str = "--set") -> dict[str, Any]:
    from hpccloud.cases.files import Typed

    settings = {}
    for pair in pairs:
        key, sign, value = pair.partition("=")
        if not sign:
            raise InputError(f"{option} {pair}: write KEY=VALUE, as time.duration=3600.")
        settings[key.strip()] = Typed(value)
    return settings
