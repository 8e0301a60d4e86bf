"""A driver's forcing as settings. What has no setting is refused by name."""

from typing import Any, NoReturn

import numpy as np

from hpccloud.atmosphere.constants import CP_DRY, EARTH_ROTATION, LATENT_VAPORISATION
from hpccloud.atmosphere.thermodynamics import exner
from hpccloud.cases.dephy.air import HEAT, WATER, InitialAir
from hpccloud.cases.dephy.driver import Driver, Table
from hpccloud.cases.dephy.thinning import as_profiles, as_series

# The variables that may stand for each of the model's, and the key of its tendency.
_FORCED = {
    "theta": (HEAT, "forcing.heating"),
    "water": (WATER, "forcing.moistening"),
    "u": (("ua",), "forcing.u_tendency"),
    "v": (("va",), "forcing.v_tendency"),
}
_KNOWN_SWITCHES = {
    *(
        f"{kind}_{name}"
        for kind in ("adv", "nudging")
        for names, _ in _FORCED.values()
        for name in names
    ),
    *(f"forc_{name}" for name in ("wa", "wap", "geo", "z", "zh", "p", "pa")),
}
_MOST_PRESSURE_CHANGE = 1000.0  # Pa; less than that changes the density by under 1 %
_MOST_DRIFT = 1.0  # degrees
_GROUNDS = ("land", "ocean", "landice", "seaice")


class Forcing:
    def __init__(self, driver: Driver, air: InitialAir) -> None:
        self._driver, self._air = driver, air
        self.settings: dict[str, Any] = {}
        for key in driver.attributes:
            switch = key.startswith(("adv_", "nudging_", "forc_"))
            if switch and key not in _KNOWN_SWITCHES and driver.number(key):
                self._refuse(key[:40], "Set that attribute to 0 to run without it.")
        self._place()
        self._advection()
        self._nudging()
        self._radiation()
        self._surface()

    def _refuse(self, forcing: str, cure: str) -> NoReturn:
        raise self._driver.error(f"hpccloud cannot honour the forcing {forcing}. {cure}")

    def _profiles(self, key: str, name: str, quantity: str = "") -> None:
        self.settings[key] = as_profiles(self._air.profiles(name, quantity))

    def _series(self, key: str, name: str, factor: float = 1.0) -> None:
        table = self._driver.series(name)
        self.settings[key] = as_series(table.with_values([factor * one for one in table.values]))

    def _first(self, pattern: str, names: tuple[str, ...]) -> str:
        """The first of the names for which the file has that variable, or else the first of all."""
        return next((name for name in names if pattern.format(name) in self._driver), names[0])

    def _place(self) -> None:
        driver = self._driver
        latitude, longitude = (np.array(driver.series(name).values) for name in ("lat", "lon"))
        self.settings["terrain.centre"] = [round(float(one[0]), 4) for one in (latitude, longitude)]
        matters = driver.number("forc_geo") or driver.word("radiation", "on") == "on"
        if matters and max(np.ptp(latitude), np.ptp(longitude)) > _MOST_DRIFT:
            self._refuse("lat and lon, by which the column moves", "Give each of them one value.")
        if driver.number("forc_geo"):
            coriolis = 2.0 * EARTH_ROTATION * np.sin(np.radians(latitude[0]))
            self.settings["rotation.coriolis"] = round(float(coriolis), 9)
            self._profiles("forcing.geostrophic_u", "ug")
            self._profiles("forcing.geostrophic_v", "vg")
        if "ps_forc" in driver:
            change = np.abs(
                np.array(driver.series("ps_forc").values) - self._air.ground_pressure
            ).max()
            if change > _MOST_PRESSURE_CHANGE:
                self._refuse(
                    f"ps_forc, which changes by {change / 100:.0f} hPa", "Give it one value."
                )
            if change >= 10.0:
                driver.notes.append(
                    f"The pressure stays fixed, while ps_forc changes by {change / 100:.1f} hPa."
                )

    def _switched_on(self, kind: str, names: tuple[str, ...]) -> str | None:
        """The SCM form gives one forcing in several forms."""
        return next((name for name in names if self._driver.number(f"{kind}_{name}")), None)

    def _advection(self) -> None:
        for names, key in _FORCED.values():
            if name := self._switched_on("adv", names):
                self._profiles(key, f"tn{name}_adv", name)
        if name := self._switched_on("forc", ("wa", "wap")):
            self._profiles("forcing.w", name, name)

    def _nudging(self) -> None:
        driver, air = self._driver, self._air
        for field, (names, _) in _FORCED.items():
            if not (name := self._switched_on("nudging", names)):
                continue
            self._profiles(f"nudging.{field}", f"{name}_nud", name)
            key, seconds = f"nudging.{field}_rate", driver.number(f"nudging_{name}")
            if seconds < 0:
                word = self._first(f"nudging_{{}}_{name}", ("constant", "coefficient"))
                self._profiles(key, f"nudging_{word}_{name}")
                continue
            pressure = driver.number(f"pa_nudging_{name}", air.ground_pressure)
            base = round(
                driver.number(f"zh_nudging_{name}", float(air.height_at(np.array(pressure))))
            )
            rate = 1.0 / seconds
            self.settings[key] = [[base - 1, 0.0], [base, rate]] if base > 0 else rate

    def _radiation(self) -> None:
        driver, kind = self._driver, self._driver.word("radiation", "on")
        if kind == "tend":
            name = self._first("tn{}_rad", HEAT)
            self._profiles("forcing.radiative_heating", f"tn{name}_rad", name)
        elif kind not in ("on", "off", "no"):
            self._refuse(f"radiation = {kind!r}", 'Give "on", "off" or "tend".')
        if driver.word("surface_type") == "ocean":
            self.settings["radiation.albedo"] = 0.07
        if kind != "on":
            return
        self.settings["radiation.scheme"] = "broadband"
        driver.notes.append(
            'The radiation is the broadband scheme. radiation.scheme = "rrtmg" is more exact.'
        )
        if driver.word("surface_type").endswith("ice") and "alb" not in driver:
            self.settings["radiation.albedo"] = 0.75
            driver.notes.append("Assumed an albedo of 0.75 for the ice.")
        keys = {"alb": "albedo", "emis": "emissivity", "sza": "zenith", "i0": "irradiance"}
        for name in filter(driver.__contains__, keys):
            self._series(f"radiation.{keys[name]}", name)
        if "o3" in driver:
            table = self._air.profiles("o3")
            first = Table(table.times[:1], table.levels[:1], table.values[:1])
            self.settings["radiation.ozone"] = as_profiles(first)
            if as_profiles(table) != as_profiles(first):
                driver.notes.append("The ozone stays as o3 gives it at the start.")

    def _surface(self) -> None:
        driver = self._driver
        ground = driver.word("surface_type", "land")
        heat, water, wind = (
            driver.word(f"surface_forcing_{one}") for one in ("temp", "moisture", "wind")
        )
        if ground not in _GROUNDS:
            self._refuse(f"surface_type = {ground!r}", f"Give one of {', '.join(_GROUNDS)}.")
        self._surface_heat(heat, ground)
        self._surface_water(water, ground)
        if wind == "ustar":
            self._series("surface.friction_velocity", "ustar")
        elif wind not in ("z0", "none"):
            self._refuse(f"surface_forcing_wind = {wind!r}", 'Give "z0", "ustar" or "none".')
        if wind == "z0" or "z0" in driver:
            self._series("surface.roughness", "z0")
        else:
            assumed = {"ocean": "sea", "land": 0.1}.get(ground, 1e-3)
            self.settings["surface.roughness"] = assumed
            driver.notes += [f"Assumed a roughness of {assumed} m."] * (ground != "ocean")
        if "z0h" in driver:
            self._series("surface.heat_roughness", "z0h")
        if "z0q" in driver:
            driver.notes.append("Vapour takes the roughness of heat, and not z0q.")

    def _surface_heat(self, kind: str, ground: str) -> None:
        driver, air, settings = self._driver, self._air, self.settings
        pi = float(exner(air.ground_pressure))
        if kind == "surface_flux":
            self._series("surface.heat_flux", "hfss")
        elif kind == "kinematic":
            self._series("surface.heat_flux", "wpthetap_s", CP_DRY * pi * self._dry_density)
        elif kind not in ("ts", "thetas") and (kind, ground) != ("none", "land"):
            self._refuse(
                f"surface_forcing_temp = {kind!r} over {ground}",
                "Give its temperature or its flux.",
            )
        similarity = {"none": "land", "ts": "temperature", "thetas": "temperature"}.get(
            kind, "flux"
        )
        settings["surface.similarity"] = similarity
        # Under a given flux, the temperature serves the radiation alone.
        names = {"temperature": (f"{kind}_forc",), "land": ("ts",)}.get(
            similarity, ("tskin", "ts_forc")
        )
        if (name := self._first("{}", names)) in driver or similarity == "temperature":
            self._series("surface.temperature", name, pi if name == "thetas_forc" else 1.0)
        if similarity == "land":
            if "radiation.scheme" not in settings:
                self._refuse(
                    "surface_forcing_temp = 'none' without radiation", 'Set radiation = "on".'
                )
            driver.notes.append("The land is hpccloud's own: grass on loam, with land.moisture.")

    @property
    def _dry_density(self) -> float:
        return float(self._air.density_at(np.zeros(1))[0] / (1.0 + self._air.water[0]))

    def _surface_water(self, kind: str, ground: str) -> None:
        driver, settings = self._driver, self.settings
        similarity = settings["surface.similarity"]
        if kind in ("surface_flux", "kinematic") and similarity != "land":
            settings["surface.wetness"] = 0.0
            if kind == "surface_flux":
                return self._series("surface.latent_flux", "hfls")
            name = self._first("wp{}p_s", WATER)
            per_kilogram = (1.0 + self._air.water[0]) ** (name[0] == "q")
            factor = LATENT_VAPORISATION * self._dry_density * per_kilogram
            return self._series("surface.latent_flux", f"wp{name}p_s", factor)
        if kind == "beta":
            self._series("surface.wetness", "beta")
            if similarity == "temperature" or settings["surface.wetness"] == 0.0:
                return None
        if kind == "none" and similarity == ("land" if ground == "land" else "temperature"):
            if "mrsos" in driver and ground == "land":
                settings["land.moisture"] = float(driver.series("mrsos").values[0]) / 100.0
            return None
        self._refuse(
            f"surface_forcing_moisture = {kind!r} over {ground}, beside surface_forcing_temp = "
            f"{driver.word('surface_forcing_temp')!r}",
            "Give the two fluxes, or the temperature and beta.",
        )
