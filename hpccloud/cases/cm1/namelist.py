"""The keys of a namelist, and an account of what has become of each."""

import contextlib
import io
import math
import re
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any, NoReturn

from hpccloud.errors import InputError

# Switches for what hpccloud lacks. Each has to be off.
_LACKING = {
    "axisymm": "an axisymmetric model",
    "irst": "a start from CM1's restart files",
    "stretch_x": "a grid that is stretched along x",
    "stretch_y": "a grid that is stretched along y",
    "do_ib": "immersed boundaries",
    "betaplane": "a beta plane",
    "cuparam": "Tiedtke's convection",
    "rterm": "Rotunno and Emanuel's cooling",
    "pertflx": "surface fluxes from the perturbation wind alone",
    "do_lsnudge": "nudging towards the profiles of a file",
    "do_adapt_move": "a grid that follows a hurricane",
    **{f"do_recycle_{side}": "recycled eddies at the sides" for side in "wsen"},
    **{f"var{n}": "the changed source code that reads it" for n in range(1, 21)},
}
# Keys of CM1 that may go unread: those of its numerics, its files, and options that are not used.
_IDLE = re.compile(
    r"(output|stat|prcl|restart|les_subdomain|recycle|lsnudge|hurr|oml|nssl|ramp|cnst|set)_.*"
    r"|ppnode|time(format|stats)|procfiles|outunits|dtl|adapt_(dt|move_frq)|rstnum|prclfrq|diagfrq"
    r"|[hv]advordr[sv]|advweno[sv]|weno_order|apmasscon|mdiff|difforder|kdiff[26]|kdiv|alph(obc)?"
    r"|psolver|csound|cstar|doimpl|bcturbs|tconfig|roflux|irbc|ibalance|efall|t2p_avg|npt|pdtra"
    r"|nparcels|ihail|iautoc|eqtset|ptype|v_t|ndcnst|nt_c|sgsmodel|ipbl|horizturb|l_h|lhref[12]|l_inf"
    r"|fcor|lspgrad|[uv]move|zd|xhd|rdalpha|itern|iwnd|dz|ztop|str_(bot|top)|dz_(bot|top)|statfrq"
    r"|d[xy]_(inner|outer)|(nos|tot)_[xy]_len|dtrad|ctrl(at|on)|year|month|day|hour|minute|second"
    r"|(sfc|ocean)model|initsfc|tsk0|tmn0|xland0|lu0|season|cecd|cnstc[de]|isftcflx|iz0tlnd|bc_temp"
    r"|ptc_(top|bot)|viscosity|pr_num|doazimavg|azimavgfrq|rlen|ib_init|(top|side)_cd|timax"
    r"|alphahl?|ccn|cno[rh]|rho_q.*|[sn]bc"
)


class Namelist:
    def __init__(self, path: Path, text: str) -> None:
        import f90nml

        self.path, self.settings = path, dict[str, Any]()
        self._read, self._replaced = list[str](), dict[str, str]()
        try:
            # The library prints its tables where a file ends too soon.
            with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
                warnings.simplefilter("ignore")
                # A repeat count or an index could ask for a list of any length.
                if re.search(r"^[^!\n]*(\d\s*\*|\(\s*[\d:])", text, re.M):
                    raise ValueError("CM1's keys take one value each")
                groups = f90nml.reads(text + "\n")
            self._values = {key: one for group in groups.values() for key, one in group.items()}
        except Exception as error:
            problem = str(error)[:80] or "it is cut short"
            raise InputError(
                f"{path}: this is no whole Fortran namelist ({problem}). Check that each section "
                "runs from &NAME to a slash."
            ) from None
        for key, lack in _LACKING.items():
            if self(key):
                self.refuse(key, lack)
        self._read.clear()

    def __call__(self, key: str, default: float | None = 0.0) -> float:
        """A logical counts as 0 or 1. With no default, the key has to be there."""
        value = self._values.get(key, default)
        if value is None:
            raise InputError(f"{self.path}: {key} has no value. Give it one.")
        if not isinstance(value, int | float) or not abs(value) < 1e35 or math.isnan(value):
            raise InputError(
                f"{self.path}: {key} = {str(value)[:40]} will not do. Give one number."
            )
        self._read.append(key)
        return float(value)

    def option(self, key: str, known: Collection[int], what: str, default: int = 0) -> int:
        """`what` is the kind of thing that the key's numbers stand for."""
        if (value := self(key, default)) not in known:
            self.refuse(key, f"that {what}. It has {key} = {', '.join(map(str, known))}")
        return int(value)

    def shown(self, key: str) -> str:
        value = self._values.get(key, 0)
        return f"{key} = {f'.{str(value).lower()}.' if isinstance(value, bool) else value}"

    def refuse(self, key: str, lack: str) -> NoReturn:
        raise InputError(
            f"{self.path}: {self.shown(key)} would change the experiment, and hpccloud lacks "
            f"{lack}. Change that key, or run this case in CM1."
        )

    def replace(self, key: str, by: str) -> None:
        self._replaced[key] = by

    def account(self) -> tuple[str, ...]:
        """Sentences, once every key that matters has been read."""
        left = [key for key in self._values if key not in self._read and key not in _LACKING]
        for key in left:
            if not _IDLE.fullmatch(key) and self._values[key]:
                raise InputError(
                    f"{self.path}: {key[:40]} is no key of CM1 21 that hpccloud knows. Check its "
                    "spelling, or remove it if the experiment can do without."
                )
        exact = [key for key in self._values if key in self._read and key not in self._replaced]
        return (
            f"Mapped exactly: {', '.join(exact)}.",
            *(f"Replaced {self.shown(key)}: {by}." for key, by in self._replaced.items()),
            f"The other keys ({len(left)}) do not matter here. They set CM1's step, advection, "
            "pressure solver and files, or options that are off or replaced.",
            "What CM1 keeps in its source, such as the bubble and the hill, is as CM1 21 ships it.",
        )
