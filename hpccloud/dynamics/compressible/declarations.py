"""The settings and the diagnosed fields of the compressible core."""

from hpccloud.dynamics import predictor
from hpccloud.model.fields import Field
from hpccloud.numerics.elliptic import choice
from hpccloud.settings import Setting
from hpccloud.settings.kinds import Choice

SETTINGS = {
    "solver.helmholtz": Setting(
        Choice("fft", "petsc"),
        "fft",
        "Whose conjugate gradients solve for the pressure: the model's own, or PETSc's.",
    ),
    **predictor.SETTINGS,
    **choice.SETTINGS,
}


def _map(name: str, units: str, text: str, standard_name: str, **flags: bool) -> Field:
    return Field(
        name,
        units,
        text,
        "diagnosed",
        standard_name=standard_name,
        on_ground=True,
        fixed=flags.get("fixed", False),
        is_coordinate=flags.get("is_coordinate", False),
    )


SURFACE_PRESSURE = _map("surface_pressure", "Pa", "pressure at the ground", "surface_air_pressure")
DENSITY = Field("density", "kg m-3", "density of the dry air", "diagnosed")
GEOMETRY = (
    Field(
        "altitude",
        "m",
        "height of the cell's centre",
        "diagnosed",
        standard_name="altitude",
        fixed=True,
        is_coordinate=True,
    ),
    _map("terrain", "m", "height of the ground", "surface_altitude", fixed=True),
    _map("land", "1", "1 on land and 0 at sea", "land_binary_mask", fixed=True),
)
PLACE = tuple(
    _map(name, f"degrees_{direction}", name, name, fixed=True, is_coordinate=True)
    for name, direction in (("latitude", "north"), ("longitude", "east"))
)
