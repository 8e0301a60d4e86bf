"""The misses that are known, by check and row, each with a sentence on why.

A miss that is not listed here fails `tools/validate`. List it or mend it; never widen its bound.
"""

from collections.abc import Mapping
from enum import Enum

from validation.results import Row

KnownMisses = Mapping[str, Mapping[str, str]]

_GUESSED_AIR = (
    "Machin's initial data are lost, and the response depends on the stability and the wind that "
    "we guessed."
)
_WEAK_CELL = "The cell grows at less than half the pace of Pointin's, on another day's sounding."
_NO_LINE = (
    "With this coupling all 20 cells are born within 7 minutes and no rain evaporates below their "
    "base. No cold pool forms."
)
_WEAK_LINE = (
    "The line of cells is weaker than the resolved one. The cause is not known, and the resolved "
    "line has no surface fluxes."
)
_NO_SKILL = "The forecast of cloud base is too low on average, and no better than a constant."
_GOLD = "Gold's totals are for clear days in southern England, and these stations lie elsewhere."

_MORE_SNOW = (
    "The amount depends on the step. With steps of 4 s, the squall line has a fifth less and lies "
    "within its band."
)
_WEAK_HAIL = (
    "On a grid of 1 km the stones feel the shear too little. [Hazards](hazards.md#how-far-to-trust-"
    "them) lists what has been tried."
)

KNOWN_MISSES: KnownMisses = {
    "lba": {
        "Cloud top at 3 h (km)": (
            "The finer the grid, the later the cumulus deepens. Only at 50 m does it come near the "
            "benchmarks."
        ),
        "Highest cloud top by 6 h (km)": (
            "A domain of 6.4 km is probably too narrow for deep cloud. One of 12.8 km at 200 m "
            "passes 10 km."
        ),
    },
    "cm1-default": {
        "`supercell` with both: cooling at the ground at 2 h (K)": (
            "Our TKE closure makes the coldest air about 0.9 K colder, for a reason that is not "
            "known. The value at one time also depends on the youngest cell."
        ),
    },
    "two-moment": {
        "`supercell`: rain in the air (1e9 kg)": "It is within 1 % of the band's edge.",
        "`supercell`: snow in the air (1e9 kg)": _MORE_SNOW,
        "`squall-line`: snow in the air (1e9 kg)": _MORE_SNOW,
    },
    "real-soundings": {
        "Norman 1991: largest w at 2 h within 30 km of the middle (m/s)": (
            "The updraft pulses. From 102 to 118 minutes it is between 43 and 56 m/s, and it dips "
            "just at the end."
        ),
    },
    "observed-supercells": {
        "Storms with an updraft of 20 m/s at 90 min (%)": (
            "Of the 20 others, 16 had the largest lift. Six storms died, and the rest still had 10 "
            "to 20 m/s."
        ),
    },
    "controls": {
        "No trigger: largest w of any sounding (m/s)": (
            "On a few of these days the lifted air forms a layer of cloud that overturns. No deep "
            "convection starts."
        ),
    },
    "observed-hail": {
        "Correlation with the reports": _WEAK_HAIL,
    },
    "regimes": {
        "No shear: largest w at 4.75 km in the second hour, over the first hour's": (
            "The first cell dies, but its outflow sets off new ones. CM1's single cell also still "
            "has an updraft of 20 m/s after an hour."
        ),
    },
    "collapse": {
        "At 250 m: error with `miller-thorpe` over that with `klemp-wilhelmson`": (
            "Van den Berghe's ranking holds at 1 km, and reverses on the finer grid. The cause is "
            "not known."
        ),
    },
    "rest": {
        "Largest |w| at 250 m over that at 500 m": (
            "The error falls a little more slowly than the spacing. No finer grid has been tried."
        ),
    },
    "sea-breeze": {
        "At 9 h: surface pressure at sea less that inland (hPa)": (
            "The heat budget is that of a lone column under an unchanged pressure. Ours loses less "
            "weight by warming, which is about half of the gap. The cause of the rest is not "
            "known."
        ),
        "At 9 h: strongest return flow over the strongest onshore wind": (
            "Just behind the front, the return flow has a narrow core as strong as the breeze. It "
            "is weak elsewhere."
        ),
    },
    "orographic-rain": {
        "Heaviest drizzle (mm/h)": (
            "It lies between Machin's usual 0.1 to 0.2 mm/h and his isolated peaks. Our air is "
            "guessed, and our smoothed hills are under 500 m high."
        ),
        "Distance from the strongest condensation to the heaviest drizzle (km)": (
            "It is one cell of the grid short, in a wind that we guessed."
        ),
        "Largest warming against the dry mode (K)": (
            "Machin traces part of his warming to his boundary layer, which differs from ours. Our "
            "air is also guessed."
        ),
    },
    "cloud-band": {
        "At 20 min: strongest ascent (cm/s)": _GUESSED_AIR,
        "At 20 min: strongest descent (cm/s)": _GUESSED_AIR,
    },
    "cell-pressure": {
        "Time that the top takes to pass 3.7 km (min)": _WEAK_CELL,
        "Height of the highest pressure (km)": (
            "The high lies above the cell's top, where Pointin's lies at it. The top is already "
            "past 4 km when it is looked at, and the levels are over 1 km apart."
        ),
        "Excess of the highest pressure (Pa)": _WEAK_CELL,
        "Deficit of the lowest pressure (Pa)": _WEAK_CELL,
    },
    "copt81": {
        "Default: westward speed of the front from 40 to 52 min (m/s)": (
            "There is no front at 40 minutes. One forms later, and then moves at about Pointin's "
            "speed."
        ),
        "Default: rise of surface pressure at 40 min (hPa)": (
            "The cold pool has not yet formed, and the pressure is still rising."
        ),
        "Default: cooling of the lowest level at 40 min (K)": (
            "The cooling starts later than Pointin's, and by 54 minutes is several times as strong."
        ),
        "Pointin's coupling: westward speed of the front from 40 to 52 min (m/s)": _NO_LINE,
        "Pointin's coupling: rise of surface pressure at 40 min (hPa)": _NO_LINE,
        "Pointin's coupling: cooling of the lowest level at 40 min (K)": _NO_LINE,
        "Pointin's coupling: share of the cells born after 10 min that lie west of the others": (
            "All 20 cells are born within 7 minutes, and none after that."
        ),
    },
    "copt81-line": {
        "Cooling within 50 km of the front (K)": _WEAK_LINE,
        "Rain (kg/s for each metre of line)": _WEAK_LINE,
        "Peak heating (K/h)": _WEAK_LINE,
    },
    "thermals-afternoons": {
        "All 41 days: error of cloud base (m)": _NO_SKILL,
        "Vienna's 12 days: error of cloud base (m)": (
            "Cloud base varies little among these days, so a constant does well."
        ),
        "With Gold's heating: error of mixed-layer depth (m)": _GOLD,
        "With Gold's heating: error of cloud base (m)": _GOLD,
    },
    "thermals-held-out": {
        "Dryness fitted to all other days: error of cloud base (m)": _NO_SKILL,
        "The disturbed days with Gold's heating: error of mixed-layer depth (m)": _GOLD,
    },
}


class Verdict(Enum):
    MET = "met"
    NOW_MET = "NOW MET"
    KNOWN_MISS = "known miss"
    NEW_MISS = "NEW MISS"
    UNJUDGED = "unjudged"


def verdict(check: str, row: Row, known: KnownMisses) -> Verdict:
    if row.passed is None:
        return Verdict.UNJUDGED
    if row.quantity in known.get(check, {}):
        return Verdict.NOW_MET if row.passed else Verdict.KNOWN_MISS
    return Verdict.MET if row.passed else Verdict.NEW_MISS
