"""How a key of a case is declared. Checks, `--set` and the reference page derive from that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from hpccloud.errors import InputError
from hpccloud.settings.kinds import Kind, Number, Time

if TYPE_CHECKING:
    from hpccloud.atmosphere.sounding import Sounding
    from hpccloud.grid.geometry import Grid

MODELS = ("storm", "mesoscale")
NAME = "NAME"  # in a key, stands for any name that the user chooses

POSITION = Number(-1e8, 1e8, "m")
HEIGHT = Number(0, 1e5, "m")
SPEED = Number(-150, 150, "m/s")
INTERVAL = Time(or_zero=True)

Settings = dict[str, Any]


@dataclass(frozen=True)
class Setting:
    kind: Kind
    default: Any
    help: str
    resumable: bool = False  # may differ from the checkpoint's when a run is resumed
    mesoscale: Any = None  # the default in that model, where it differs

    def in_model(self, model: str) -> Setting:
        differs = model == "mesoscale" and self.mesoscale is not None
        return replace(self, default=self.mesoscale) if differs else self


@dataclass(frozen=True)
class Draft:
    """A case whose grid and sounding are known, while its processes fill in their own "auto"."""

    settings: Settings
    grid: Grid
    sounding: Sounding
    notes: list[str] = field(default_factory=list)  # sentences on what was chosen


def choose(settings: Settings, key: str, value: Any) -> None:
    if settings[key] == "auto":
        settings[key] = value


def refuse(faults: Mapping[str, object]) -> None:
    """Raises the first message whose condition holds."""
    for message, found in faults.items():
        if found:
            raise InputError(message)


def declared(key: str) -> str:
    """The key as it is declared, with the user's own name taken out."""
    parts = key.split(".")
    return f"{parts[0]}.{NAME}.{parts[2]}" if len(parts) == 3 else key


def names_in(settings: Mapping[str, Any], section: str) -> list[str]:
    """The names that the user chose under `triggers`, `tracers` or `outputs`."""
    return sorted({key.split(".")[1] for key in settings if key.startswith(f"{section}.")})


def has_terrain(settings: Mapping[str, Any]) -> bool:
    return bool(settings.get("terrain.file") or settings.get("terrain.formula", "flat") != "flat")


def first_frame_key(settings: Mapping[str, Any]) -> str:
    """The key that holds the frame's velocity at the start."""
    return "frame.start" if isinstance(settings["frame.velocity"], str) else "frame.velocity"


def has_land(settings: Mapping[str, Any]) -> bool:
    """With a soil."""
    return "land" in (settings["surface.heating"], settings["surface.similarity"])


def is_large_eddy(settings: Mapping[str, Any]) -> bool:
    """Its result is the statistics of many eddies, and not one storm."""
    triggered = settings["trigger.kind"] != "none" or names_in(settings, "triggers")
    return bool(settings["output.profiles_every"]) and not (triggered or has_terrain(settings))
