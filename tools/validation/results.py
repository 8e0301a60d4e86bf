"""What a validation check hands back, and where it finds its reference data."""

from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
PLOTS = ROOT / "docs" / "plots"


class Skipped(Exception):
    """The check cannot run here. The message says why."""


@dataclass(frozen=True)
class Row:
    quantity: str
    ours: str
    reference: str
    passed: bool | None  # None where the figure is only reported


@dataclass(frozen=True)
class Section:
    title: str
    text: str  # the set-up and the source of the reference, in Markdown
    rows: list[Row]
    plots: list[str] = field(default_factory=list)  # names of files in PLOTS


def within(quantity: str, value: float, low: float, high: float, digits: int = 3) -> Row:
    return Row(quantity, f"{value:.{digits}g}", f"{low:.6g} to {high:.6g}", low <= value <= high)


def near(quantity: str, value: float, reference: float, margin: float) -> Row:
    met = bool(abs(value - reference) <= margin)
    return Row(quantity, f"{value:.5g}", f"{reference:.5g} ± {margin:.3g}", met)


def close_to(quantity: str, value: float, reference: float, part: float, digits: int = 3) -> Row:
    met = near(quantity, value, reference, part * abs(reference)).passed
    return Row(quantity, f"{value:.{digits}g}", f"{reference:.{digits}g} ± {part:.0%}", met)


def shared(*parts: str) -> Path:
    path = SHARED.joinpath(*parts)
    if not path.exists():
        raise Skipped(f"../shared/{'/'.join(parts)} is absent")
    return path
