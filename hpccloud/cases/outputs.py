"""The netCDF files that a case asks for."""

from collections.abc import Mapping
from typing import Any

from hpccloud.errors import InputError
from hpccloud.model.model import Model
from hpccloud.output.selection import Selection, cells_within, variables_named, whole
from hpccloud.settings import names_in


def selections(settings: Mapping[str, Any], model: Model) -> list[Selection]:
    grid, chosen = model.subdomain.grid, []
    bits = settings["output.bits"]
    packing = settings["output.compress"], None if bits == "all" else bits
    variables = variables_named(model, settings["output.fields"], "output.fields")
    if settings["output.every"]:
        chosen.append(
            Selection("fields", settings["output.every"], variables, whole(grid), *packing)
        )
    for name in names_in(settings, "outputs"):
        section = f"outputs.{name}"
        if name.lower() == "fields" or (
            name.lower() == "profiles" and settings["output.profiles_every"]
        ):
            raise InputError(f"{section}: the run writes {name}.nc itself. Choose another name.")
        x, y, z = (
            cells_within(grid, axis, settings[f"{section}.{letter}"], f"{section}.{letter}")
            for axis, letter in enumerate("xyz")
        )
        variables = variables_named(model, settings[f"{section}.fields"], f"{section}.fields")
        chosen.append(Selection(name, settings[f"{section}.every"], variables, (z, y, x), *packing))
    return chosen
