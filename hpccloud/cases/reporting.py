"""Builds the report of a run from its folder."""

from pathlib import Path

from hpccloud.cases import files
from hpccloud.cases.case import PathLike, load_case
from hpccloud.errors import InputError
from hpccloud.output.atomic import write_whole
from hpccloud.physics import processes_for
from hpccloud.simulation.folder import CASE, REPORT


def _shortened(text: str) -> str:
    """A table of forcing may run to a megabyte."""
    return text if len(text) <= 400 or text[0] != "[" else f"{text[:400]} … (see {CASE})"


def report(folder: PathLike) -> Path:
    """Write report.html into the folder of a run, and return its path."""
    path = Path(folder)
    if not (path / CASE).is_file():
        raise InputError(f"{path}: there is no {CASE} here. Name the folder of a run.")
    from hpccloud.output.report.page import render
    from hpccloud.output.report.results import read_results

    case = load_case(path / CASE)
    shown = {key: _shortened(files.show(value)) for key, value in case.settings.items()}
    declared = [panel for one in processes_for(dict(case.settings)) for panel in one.panels]
    results = read_results(path, case.settings, case.sounding, declared)
    write_whole(path / REPORT, render(results, case.settings["title"] or path.name, shown))
    return path / REPORT
