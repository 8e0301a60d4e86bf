"""A namelist as settings."""

from pathlib import Path
from typing import Any

from hpccloud.cases.cm1.air import map_air
from hpccloud.cases.cm1.domain import map_domain
from hpccloud.cases.cm1.namelist import Namelist
from hpccloud.cases.cm1.physics import TEST_CASES, map_physics
from hpccloud.cases.cm1.surface import map_surface


def read_namelist(path: Path, text: str) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The settings, not yet checked, and sentences on what became of the keys."""
    given = Namelist(path, text)
    given.settings["title"] = f"CM1's case {path.absolute().parent.name}"
    map_domain(given)
    test = given.option("testcase", TEST_CASES, "test case")
    map_air(given, test)
    map_physics(given, test)
    map_surface(given, test)
    return given.settings, given.account()
