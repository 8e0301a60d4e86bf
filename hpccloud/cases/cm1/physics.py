"""The microphysics, the turbulence, the radiation, and the forcing of the test cases."""

from datetime import datetime

from hpccloud.cases.cm1.air import of_built_in
from hpccloud.cases.cm1.namelist import Namelist
from hpccloud.errors import InputError
from hpccloud.physics.radiation import rrtmg

TEST_CASES = (0, 1, 2, 3, 4, 5, 7, 8, 9, 11)
_MICROPHYSICS = {
    0: "condensation",
    **dict.fromkeys((1, 6), "kessler"),
    **dict.fromkeys((2, 4, 7, 28), "ice"),
    **dict.fromkeys((3, 5, 26, 27, 50, 51, 52, 53, 55), "two-moment"),
}


def map_physics(given: Namelist, test: int) -> None:
    _microphysics(given)
    _turbulence(given, test)
    _radiation(given, test)
    _forcing(given, test)


def _microphysics(given: Namelist) -> None:
    settings = given.settings
    if not given("imoist"):
        settings["microphysics.scheme"] = "none"
        return
    number = given.option("ptype", sorted(_MICROPHYSICS), "scheme")
    scheme, exact = _MICROPHYSICS[number], number == 1
    if number == 6 and given("v_t") < 0:
        given.refuse("v_t", "pseudoadiabatic cloud")
    if (number == 6 and given("v_t") == 0) or (number == 2 and not given("iautoc", 1)):
        scheme, exact = "condensation", number == 6
    settings["microphysics.scheme"] = scheme
    settings["microphysics.latent_heat"] = "moist" if given("eqtset", 2) == 2 else "varying"
    if scheme in ("ice", "two-moment"):
        hail = given("ihail") if number in (2, 5) else number == 27
        settings["microphysics.dense_ice"] = "hail" if hail else "graupel"
    if scheme == "two-moment":
        settings["hazards.assess"] = False
        if number in (3, 5):
            settings["microphysics.droplets"] = 1e6 * given(
                "nt_c" if number == 3 else "ndcnst", 250
            )
    if not exact:
        given.replace("ptype", f'the microphysics is "{scheme}"')


def _turbulence(given: Namelist, test: int) -> None:
    settings, setup = given.settings, given.option("cm1setup", (0, 1, 2), "kind of run")
    settings["mixing.scheme"] = "none"
    if setup == 1:
        number = given.option("sgsmodel", range(1, 7), "closure")
        settings["mixing.scheme"] = "smagorinsky" if number in (2, 6) else "tke"
        settings["mixing.spare_sounding"] = not test
        if test in (4, 5, 9):
            settings |= {"mixing.scheme": "smagorinsky"}
            settings |= of_built_in("gabls" if test == 9 else "dycoms", "mixing.")
            given.replace("sgsmodel", "the closure is the one that suits this air in hpccloud")
        elif number > 2:
            given.replace("sgsmodel", f'the closure is plain "{settings["mixing.scheme"]}"')
        if given("tconfig", 1) == 2:
            given.replace("tconfig", "one coefficient mixes along all three axes")
        if given("ramp_sgs"):
            given.replace("ramp_sgs", "the closure has its full strength from the start")
    elif setup == 2 and given("horizturb"):
        settings["mixing.scheme"] = "smagorinsky"
        given.replace("horizturb", "Smagorinsky's closure mixes along all three axes")
    if given("idiff") and given("difforder", 6) == 2:
        if setup or given("idiff") != 1:
            given.refuse("idiff", "second-order diffusion beside a closure, or of the wind alone")
        settings |= {"mixing.scheme": "constant", "mixing.prandtl": 1}
        settings["mixing.viscosity"] = given("kdiff2")
    elif given("idiff"):
        given.replace("idiff", "the fifth-order advection does the smoothing")
    if given("idiss"):
        given.replace("idiss", "dissipation does not heat the air")


def _radiation(given: Namelist, test: int) -> None:
    settings = given.settings
    if test in (4, 5):
        settings["radiation.scheme"] = "stratocumulus"
    if not given.option("radopt", (0, 1, 2), "radiation"):
        return
    scheme = "rrtmg" if given("radopt") == 2 and rrtmg.is_installed() else "broadband"
    settings["radiation.scheme"] = scheme
    given.replace("radopt", f'the radiation is "{scheme}"')
    if scheme == "rrtmg":
        settings["radiation.every"] = given("dtrad", 300.0)
    if test == 8:  # Bretherton et al. (2005)
        settings |= {"radiation.irradiance": 650.83, "radiation.zenith": 50.5}
        return
    keys = ("year", "month", "day", "hour", "minute", "second")
    year, month, day, hour, minute, second = (int(given(key)) for key in keys)
    try:
        settings["time.start"] = datetime(year, month, day, hour, minute, second).isoformat()
    except (ValueError, OverflowError):
        raise InputError(f"{given.path}: {', '.join(keys)} give no date. Mend them.") from None
    settings["terrain.centre"] = [given("ctrlat"), given("ctrlon")]


def _forcing(given: Namelist, test: int) -> None:
    settings = given.settings
    if case := {3: "bomex", 4: "dycoms", 5: "dycoms", 7: "rico"}.get(test):
        settings |= of_built_in(case, "forcing.")
    if test == 5:
        given.replace("testcase", "its cloud droplets do not settle")
    kind = given.option("lspgrad", (0, 1, 2), "large-scale pressure gradient")
    settings["rotation.coriolis"] = given("fcor") if given("icor") else 0.0
    if kind == 1 or (kind == 2 and test in (7, 11)) or not settings["rotation.coriolis"]:
        settings |= {"forcing.geostrophic_u": "auto", "forcing.geostrophic_v": "auto"}
    elif kind == 0:
        settings |= {"forcing.geostrophic_u": 0, "forcing.geostrophic_v": 0}
    elif test != 3:
        given.refuse("lspgrad", "a geostrophic wind for this test case")
