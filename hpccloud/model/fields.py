"""What a field is: the one declaration from which transport, output and checkpoints derive."""

import re
from dataclasses import KW_ONLY, dataclass

from hpccloud.errors import InputError

WATER = ("vapour", "condensate")
TRANSPORTED = (*WATER, "scalar")
_ROLES = (*TRANSPORTED, "state", "diagnosed")
DYNAMIC = "dynamic"  # the role of the cores' own fields
CLOUDY = 1e-5  # kg/kg
FROZEN = ("qi", "qs", "qg")


@dataclass(frozen=True)
class Field:
    """A field that a process adds to the model. Its role says what the model does with it.

    "scalar": an amount per kg of dry air, which the wind carries and turbulence mixes.
    "condensate": a scalar that also weighs on the air, and counts in the budget of water.
    "vapour": water vapour, qv, for a process that is the run's microphysics.
    "state": it stays where it is, and only its process changes it.
    "diagnosed": the process's `diagnose` works it out when it is written.

    All are written to fields.nc, and all but the last to checkpoints.
    """

    name: str
    units: str
    long_name: str
    role: str = "scalar"
    _: KW_ONLY
    standard_name: str | None = None  # CF
    on_ground: bool = False  # a map, with no z
    initial: float = 0.0  # also what flows in through open sides
    falls: bool = False  # the leapfrog scheme then steps it forward
    is_cloud: bool = False  # it counts for the top of the cloud
    face: int | None = None  # the axis on whose faces it lies; None at cell centres
    fixed: bool = False  # it never changes, and is written once
    is_coordinate: bool = False  # as latitude is: the others name it in their `coordinates`

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"[A-Za-z]\w{0,63}", self.name, re.A):
            raise InputError(f"Field {self.name!r}: start the name with a letter; use a-z, 0-9, _.")
        if not isinstance(self.units, str) or not isinstance(self.long_name, str):
            raise InputError(f"Field {self.name}: give its units and its long name as text.")
        if self.role not in (*_ROLES, DYNAMIC):
            raise InputError(
                f"Field {self.name}: there is no role {self.role!r}. Choose from "
                f"{', '.join(_ROLES)}."
            )
        if self.on_ground and self.role in TRANSPORTED:
            raise InputError(f'Field {self.name}: a map does not move. Give it role="state".')
        if self.role == "vapour" and self.name != "qv":
            raise InputError(f"Field {self.name}: the vapour has to be called qv.")


def _wind(axis: int, text: str, standard_name: str) -> Field:
    return Field("uvw"[axis], "m s-1", text, DYNAMIC, standard_name=standard_name, face=axis)


def condensate(
    name: str, kind: str, *, falls: bool = False, is_cloud: bool = False, cf: str | None = None
) -> Field:
    text = f"{kind} mixing ratio"
    return Field(
        name, "kg kg-1", text, "condensate", standard_name=cf, falls=falls, is_cloud=is_cloud
    )


U = _wind(0, "eastward wind over the ground", "eastward_wind")
V = _wind(1, "northward wind over the ground", "northward_wind")
W = _wind(2, "upward wind", "upward_air_velocity")
THETA = Field(
    "theta", "K", "potential temperature", DYNAMIC, standard_name="air_potential_temperature"
)
VAPOUR = Field(
    "qv", "kg kg-1", "water vapour mixing ratio", "vapour", standard_name="humidity_mixing_ratio"
)
CLOUD = condensate("qc", "cloud water", is_cloud=True, cf="cloud_liquid_water_mixing_ratio")
RAIN = condensate("qr", "rain water", falls=True)
PRESSURE = Field("p", "Pa", "pressure", "diagnosed", standard_name="air_pressure")
REFLECTIVITY = Field(
    "reflectivity",
    "dBZ",
    "radar reflectivity",
    "diagnosed",
    standard_name="equivalent_reflectivity_factor",
)
FAINTEST_ECHO = -30.0  # dBZ
