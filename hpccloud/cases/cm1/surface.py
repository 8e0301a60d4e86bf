"""The ground."""

from typing import Any

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, EPSILON, LATENT_VAPORISATION, R_DRY
from hpccloud.atmosphere.thermodynamics import exner
from hpccloud.cases.cm1.namelist import Namelist

_HOUR, _EVERYWHERE = 3600.0, [-1e8, 1e8]


def map_surface(given: Namelist, test: int) -> None:
    drags = given.option("bbc", (1, 3), "condition at the ground", 1) == 3
    exchanges = bool(given("isfcflx"))
    layer = given("cm1setup") == 2 and given("ipbl")
    given.settings["surface.heating"] = "none"
    if not (drags or exchanges):
        if layer:
            given.refuse("ipbl", "a boundary-layer scheme over free-slip ground")
        return
    given.option("oceanmodel", (0, 1), "ocean")
    given.option("initsfc", (1, 2) if layer else (1,), "pattern of the ground", 1)
    if layer:
        keys = _under_boundary_layer(given, drags and exchanges)
    elif given("sfcmodel") == given("cecd") == 1 and not any(
        map(given, ("set_ust", "set_znt", "set_flx"))
    ):
        keys = {"drag": drags * given("cnstcd"), "temperature": given("tsk0")}
        keys["vapour_exchange"] = coefficient = exchanges * given("cnstce")
        keys["exchange"] = 0.001094 * exchanges if test == 7 else coefficient
    else:
        keys = _under_eddies(given, test, drags, exchanges)
    given.settings |= {f"surface.{key}": value for key, value in keys.items()}


def _has_soil(given: Namelist) -> bool:
    return given("sfcmodel") in (2, 3, 4, 6, 7) and bool(given("radopt"))


def _under_boundary_layer(given: Namelist, whole: bool) -> dict[str, Any]:
    if not whole:
        given.refuse("ipbl", "a boundary-layer scheme without both drag and fluxes")
    for key in filter(given, ("set_flx", "set_ust")):
        given.refuse(key, "that under its boundary-layer scheme")
    given.replace("ipbl", "the boundary layer is O'Brien's")
    given.replace("sfcmodel", "the surface layer is Businger's, and any land is grass on loam")
    keys: dict[str, Any] = {"heating": "land" if _has_soil(given) else "fixed"}
    if given("set_znt"):
        keys["roughness"] = given("cnst_znt")
    if given("initsfc", 1) == 1:
        if given("xland0") == 2:
            return keys | {"heating": "fixed", "sea": _EVERYWHERE, "sea_temperature": given("tsk0")}
        return keys | {"temperature": given("tsk0")}
    # The sea breeze: an island in the middle quarter. Between periodic sides it may start the grid.
    settings = given.settings
    if settings["boundaries.lateral"][0] != "periodic":
        given.refuse("initsfc", "an island between sides that are not periodic")
    (nx, ny, _), (dx, dy, _) = settings["grid.cells"], settings["grid.spacing"]
    west, south = [-nx * dx / 2, -ny * dy / 2] if settings["grid.origin"] == "auto" else [0, 0]
    settings["grid.origin"] = [west + round(3 * nx / 8) * dx, south]
    given.replace("initsfc", "the periodic grid starts at the island's western coast")
    return keys | {"sea": [west + 5 * nx * dx / 8, 1e8], "temperature": 280, "sea_temperature": 287}


def _under_eddies(given: Namelist, test: int, drags: bool, exchanges: bool) -> dict[str, Any]:
    land, keys = given("xland0") == 1, dict[str, Any]()
    keys["roughness"] = given("cnst_znt") if given("set_znt") else 0.1 if land else "sea"
    if given("set_ust") or not drags:
        keys["friction_velocity"] = drags * given("cnst_ust")
    if not (given("sfcmodel") == 5 and given("set_znt")) and not (
        given("set_ust") and given("set_flx")
    ):
        given.replace("sfcmodel", f"Monin-Obukhov similarity has the roughness {keys['roughness']}")
    if not exchanges or given("set_flx"):
        return keys | {"similarity": "flux"} | (_fluxes(given, test) if exchanges else {})
    if test == 9:  # Beare et al. (2006)
        return keys | {"similarity": "temperature", "temperature": [[0, 265], [100 * _HOUR, 240]]}
    if land and given("imoist") and not _has_soil(given):
        given.refuse("lu0", "CM1's table of how moist each kind of land is")
    similarity = "land" if land and _has_soil(given) else "temperature"
    return keys | {"similarity": similarity, "temperature": given("tsk0")}


def _fluxes(given: Namelist, test: int) -> dict[str, Any]:
    """CM1's are kinematic."""
    settings = given.settings
    if "initial.theta" in settings:
        pressure, theta = settings.get("initial.pressure", 1e5), settings["initial.theta"][0][1]
        water = settings.get("initial.water", [[0, 0]])[0][1]
    else:
        pressure, theta, water = 1e5, settings.get("sounding.theta", 300.0), 0.0
        given.replace("set_flx", f"the fluxes become W/m² in dry air of 1000 hPa and {theta:g} K")
    pi = float(exner(pressure))
    density = pressure / (R_DRY * theta * pi * (1.0 + water / EPSILON))
    per_heat, per_vapour = density * CP_DRY * pi, density * LATENT_VAPORISATION
    if test == 11:  # half a sine each, from the first and the second hour on
        part = np.linspace(0.0, 1.0, 28)
        heat, vapour = (
            np.column_stack([_HOUR * (start + length * part), peak * np.sin(np.pi * part)]).round(3)
            for start, length, peak in ((1, 13.5, 0.1 * per_heat), (2, 12.5, 1.5e-4 * per_vapour))
        )
        return {"heat_flux": heat, "latent_flux": vapour}
    watts = round(per_heat * given("cnst_shflx"), 4)
    return {
        "heat_flux": [[3000, watts], [3001, 0]] if test == 2 else watts,
        "latent_flux": round(per_vapour * given("cnst_lhflx"), 4) * given("imoist"),
    }
