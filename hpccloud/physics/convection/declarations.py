"""The settings, the field and the panels of the convective cells."""

import numpy as np

from hpccloud.model.fields import Field
from hpccloud.model.panels import Panel
from hpccloud.physics.convection.column import COUPLINGS
from hpccloud.settings import POSITION, Draft, Setting, refuse
from hpccloud.settings.kinds import Choice, Flag, Integer, List, Number

SETTINGS = {
    "cells.max": Setting(Integer(0, 10**6), 0, "The most convective cells that may live at once."),
    "cells.coupling": Setting(
        Choice(*COUPLINGS),
        "conserving",
        "Cells add their fluxes to the host; replace its values, as Pointin's did; or run alone.",
    ),
    "cells.seeds": Setting(List(List(POSITION, "x, y")), (), "Where cells are born at time zero."),
    "cells.births": Setting(
        Flag(), True, "Whether more are born, where cells.cape and cells.convergence are exceeded."
    ),
    "cells.cape": Setting(
        Number(0, 1e4, "J/kg"), 1500.0, "The CAPE of the lowest level above which a cell is born."
    ),
    "cells.convergence": Setting(
        Number(0, 1, "kg/(m³ s)"),
        3e-6,
        "The moisture convergence on the lowest level above which a cell is born.",
    ),
    "cells.momentum": Setting(Flag(), True, "Whether cells carry the host's horizontal momentum."),
    "cells.ice": Setting(
        Flag(), True, "Whether cells have ice, snow and graupel beside warm rain."
    ),
    "cells.radius_freedom": Setting(
        Number(0, 0.5), 0.5, "The share by which a cell may narrow or widen."
    ),
}
RAIN_RATE = Field(
    "cell_rain_rate", "mm h-1", "precipitation from the cells", "state", on_ground=True
)
PANELS = (
    Panel("series", "Cells", {"cells_alive": "alive", "cells_born": "born"}),
    Panel("series", "Strongest updraft in a cell (m/s)", {"cells_w_max": ""}),
    Panel("series", "Highest top of a cell (km)", {"cells_top_m": ""}, 1e-3),
)


def check(draft: Draft) -> None:
    settings, grid = draft.settings, draft.grid
    seeds = np.reshape(settings["cells.seeds"], (-1, 2)) - grid.origin[:2]
    outside = (seeds < 0.0) | (seeds > np.multiply(grid.cells[:2], grid.spacing[:2]))
    refuse(
        {
            f"cells.seeds lists {len(seeds)} cells, more than cells.max. Raise that.": (
                len(seeds) > settings["cells.max"]
            ),
            "cells.seeds has a point outside the domain. Move it, or widen the grid.": (
                outside.any()
            ),
            "Cells need three dimensions. Give ny of 4 or more in grid.cells.": grid.cells[1] == 1,
            "Cells need the lid at 4 km or higher. Raise nz or dz.": grid.lid < 4e3,
            'Cells need water. Set microphysics.scheme = "machin".': (
                settings["microphysics.scheme"] == "none"
            ),
            'frame.velocity = "follow" needs a resolved updraft, and cells stand in for those. '
            "Give it as [u, v], or set cells.max = 0.": settings["frame.velocity"] == "follow",
            "Cells need a steady frame. Give frame.velocity as [u, v], or set cells.max = 0.": (
                settings["frame.velocity"] == "wind"
            ),
        }
    )
