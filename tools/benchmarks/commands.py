"""Benchmarks of whole commands."""

import json
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from hpccloud import kernels
from hpccloud.cli.launcher import launch_environment
from hpccloud.grid.launch import find_mpirun

NO_OUTPUT = ("output.every=0", "output.report=false", "checkpoint.every=0")
CASES = {
    "supercell": ("supercell",),
    "ice": ("supercell", "microphysics.scheme=ice"),
    "two-moment": ("supercell", "microphysics.scheme=two-moment"),
    "gecko": ("gecko",),
    "bomex": ("bomex", "output.profiles_every=0", "output.series_every=1h"),
    "mesoscale": (str(Path(__file__).resolve().with_name("mesoscale.toml")),),
}


def _timed(command: list[str], ranks: int, folder: Path, **variables: str) -> float:
    launcher = [find_mpirun() or "mpirun", "-n", str(ranks)]
    environment = launch_environment(ranks) | variables
    with (folder / "benchmark.log").open("w") as log:
        began = time.perf_counter()
        done = subprocess.run(
            [*launcher, *command], cwd=folder, env=environment, stdout=log, stderr=subprocess.STDOUT
        )
        seconds = time.perf_counter() - began
    if done.returncode:
        sys.exit(f"{shlex.join(command)} failed:\n{(folder / 'benchmark.log').read_text()[-2000:]}")
    return seconds


def ours(ranks: int, case: str, *settings: str, **variables: str) -> tuple[float, dict[str, Any]]:
    """The wall time of the whole command, and its summary."""
    options = [word for setting in (*NO_OUTPUT, *settings) for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hpccloud", "run", case, "-o", "run", *options]
        seconds = _timed(command, ranks, Path(folder), **variables)
        return seconds, json.loads(Path(folder, "run", "summary.json").read_text())


def race(case: str, ranks: int, peers: dict[str, str], rounds: int, *settings: str) -> None:
    """Ours runs before and after each peer, so that both meet the same machine."""
    times: dict[str, list[float]] = {name: [] for name in ("hpccloud", *peers)}
    seconds, summary = ours(ranks, *CASES[case], *settings)
    times["hpccloud"].append(seconds)
    for turn in range(rounds):
        for name, text in peers.items():
            program, *words = shlex.split(text.replace("{ranks}", str(ranks)))
            if not (path := Path(program).absolute()).is_file():
                sys.exit(f"--peer {name}: there is no program {program}.")
            times[name].append(_timed([str(path), *words], ranks, path.parent))
            times["hpccloud"].append(ours(ranks, *CASES[case], *settings)[0])
        if turn and not peers:
            times["hpccloud"].append(ours(ranks, *CASES[case], *settings)[0])
    print(f"{case} on {ranks} rank(s), {summary['versions']['vector_level']}")
    for name, values in times.items():
        median = statistics.median(values)
        ratio = median / statistics.median(times["hpccloud"])
        print(f"  {name:14}{median:8.2f} s ({min(values):.2f} to {max(values):.2f}) {ratio:6.1f}×")
    print(f"  {summary['steps']} steps, {summary['ns_per_cell_step']} ns a cell and step")
    shares = (f"{name} {t / summary['loop_s']:.0%}" for name, t in summary["phases_s"].items())
    print("  " + ", ".join(shares), flush=True)


def _command(python: str, ranks: int, case: str) -> float:
    """As a user types it, so that each version launches in its own way."""
    name, *settings = CASES[case]
    options = [word for setting in (*NO_OUTPUT, *settings) for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as folder:
        words = [python, "-m", "hpccloud", "run", name, "-n", str(ranks), *options]
        began = time.perf_counter()
        subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - began


def pairs(case: str, ranks: int, baseline: str, rounds: int) -> None:
    """Against the hpccloud of another Python. The two take turns to go first."""
    ratios, pythons = [], [sys.executable, baseline]
    for turn in range(rounds):
        seconds = {one: _command(one, ranks, case) for one in pythons[:: (-1) ** turn]}
        ratios.append(seconds[sys.executable] / seconds[baseline])
    print(
        f"{case} on {ranks} rank(s) takes {statistics.median(ratios):.3f} of the baseline's time "
        f"({min(ratios):.3f} to {max(ratios):.3f} in {rounds} pairs)",
        flush=True,
    )


def sizes(ranks: int) -> None:
    """The first ten minutes, before there is much cloud, so that all sizes do the same work."""
    print(f"ns a cell and step, and bytes a cell, on {ranks} rank(s)")
    grids = ("120,120,40", "384,384,64", "512,512,64")
    for cells, scheme in (*((one, "kessler") for one in grids), ("512,512,64", "two-moment")):
        spacing = f"grid.spacing=[1000,1000,{20e3 / int(cells.split(',')[2])}]"
        case = f"grid.cells=[{cells}]", spacing, f"microphysics.scheme={scheme}"
        _, summary = ours(ranks, "supercell", *case, "time.duration=600")
        figures = f"{summary['ns_per_cell_step']:8}{summary['peak_bytes_per_cell']:8}"
        print(f"  {cells:12}{scheme:11}{figures}", flush=True)


def widths(ranks: int) -> None:
    """A prime width against one that suits the transforms, in five pairs of half an hour."""
    ratios = []
    for _ in range(5):
        prime, smooth = (
            ours(ranks, "supercell", f"grid.cells=[{n},{n},40]", "time.duration=1800")[1]
            for n in (127, 120)
        )
        ratios.append(prime["ns_per_cell_step"] / smooth["ns_per_cell_step"])
    print(
        f"A cell of 127×127×40 takes {statistics.median(ratios):.2f} times as long as one of "
        f"120×120×40 ({min(ratios):.2f} to {max(ratios):.2f}), on {ranks} rank(s)"
    )


def radiation(ranks: int, rounds: int, *settings: str) -> None:
    """BOMEX by day, with each scheme in place of its prescribed cooling."""
    times: dict[str, list[float]] = {"none": [], "broadband": [], "rrtmg": []}
    for scheme in [*times] * rounds + ["none"]:
        prescribed = ["forcing.radiative_heating=0"] * (scheme != "none")
        seconds, summary = ours(
            ranks, "bomex", f"radiation.scheme={scheme}", *prescribed, *settings
        )
        times[scheme].append(seconds)
        own = summary["phases_s"].get("radiation", 0.0)
        print(
            f"{scheme:10}{seconds:7.1f} s for {summary['steps']} steps; its calls add "
            f"{own / (summary['loop_s'] - own):.1%} to the rest of their loop",
            flush=True,
        )
    for scheme in ("broadband", "rrtmg"):
        ratio = statistics.median(times[scheme]) / statistics.median(times["none"])
        print(f"{scheme} adds {ratio - 1:.0%} to the whole command, on {ranks} rank(s)")


def vector_levels(ranks: int) -> None:
    print(f"the supercell's first hour on {ranks} rank(s), in ns a cell and step")
    for level in kernels.available_levels():
        _, summary = ours(ranks, "supercell", "time.duration=3600", HPCCLOUD_VECTOR_LEVEL=level)
        print(f"  {level:10}{summary['ns_per_cell_step']:8}")
