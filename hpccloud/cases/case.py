"""A case: checked settings, with nothing left to choose, and its sounding."""

import os
import re
import textwrap
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from hpccloud import soundings
from hpccloud.atmosphere.sounding import Sounding
from hpccloud.cases import files
from hpccloud.cases.automatic import resolve
from hpccloud.cases.eddy_grid import regime_of
from hpccloud.cases.settings import COMMON, table
from hpccloud.errors import InputError, nearest
from hpccloud.settings import MODELS, NAME, Setting, declared, names_in
from hpccloud.settings.kinds import Invalid, Kind, Text

PathLike = str | os.PathLike[str]
SOUNDING_FILE = "sounding.csv"
# A case's name, its settings, the keys that the user set, its files, and doubts about them.
_Read = tuple[str, dict[str, Any], list[str], tuple[Path, ...], tuple[str, ...]]


@dataclass(frozen=True)
class Request:
    """What a case was made from, so that a resume can make it again with other defaults."""

    given: dict[str, Any]  # by the user, or by the built-in case beneath
    chosen: frozenset[str]  # the keys that the user set
    observed: Sounding | None


@dataclass(frozen=True)
class Case:
    """Made by `load_case`."""

    name: str
    _settings: dict[str, Any]
    sounding: Sounding  # as read, or the formula's values
    notes: tuple[str, ...]  # what was chosen, and why
    _inputs: tuple[Path, ...] = ()  # the files that it was read from
    _request: Request | None = None

    @property
    def settings(self) -> Mapping[str, Any]:
        """By dotted key, in SI units."""
        return MappingProxyType(self._settings)

    def to_toml(self) -> str:
        """A sounding from a file is named as sounding.csv, where a run's folder keeps it."""
        return files.as_toml(self._settings)


def load_case(
    case: PathLike,
    settings: Mapping[str, Any] | None = None,
    *,
    sounding: Sounding | PathLike | None = None,
) -> Case:
    """Read a built-in case, a TOML file, a DEPHY file or CM1's namelist.input.

    settings: changes by dotted key, as {"time.duration": "1 h"}.
    sounding: replaces the case's profile, winds included.
    """
    return read_case(case, settings, sounding)


def read_case(
    case: PathLike,
    settings: Mapping[str, Any] | None,
    sounding: Sounding | PathLike | None,
    reading: Mapping[str, Any] | None = None,
    stand_in: Callable[[], Path | None] | None = None,
    known: Mapping[str, Any] | None = None,
) -> Case:
    """`reading` has options for the sounding's file. `stand_in` replaces one that is gone.

    `known` has values for keys that are left at "auto".
    """
    name, given, chosen, inputs, doubts = _read(os.fspath(case))
    given = _changed(given, changes := files.flatten(settings or {}), "")
    complete = with_defaults(given)
    given |= {key: value for key, value in (known or {}).items() if complete.get(key) == "auto"}
    source = sounding if sounding is not None else complete["sounding.file"] or None
    if reading and source is None:
        raise InputError(f"--{next(iter(reading)).replace('_', '-')} needs --sounding FILE.")
    gone = source is None or not (isinstance(source, Sounding) or os.path.exists(source))
    if gone and stand_in and (copy := stand_in()):
        doubts += (f"{source} is not there, so the run's own copy is used.",) * bool(source)
        source, reading = copy, None
    if isinstance(source, str | os.PathLike):
        inputs += (Path(source),)
        source = soundings.read_sounding(source, **reading or {})
    return made(name, Request(given, frozenset([*chosen, *changes]), source), inputs, doubts)


def made(name: str, request: Request, inputs: tuple[Path, ...], doubts: tuple[str, ...]) -> Case:
    complete = with_defaults(request.given)
    complete["sounding.file"] = SOUNDING_FILE if request.observed else ""
    profile, notes = resolve(name, complete, request.observed)
    return Case(name, complete, profile, (*doubts, *notes), inputs, request)


def as_toml(case: str) -> str:
    """Every key of a built-in case or of a file, with what is "auto" left so."""
    _, given, _, _, notes = _read(case)
    comments = (
        textwrap.fill(note, 100, initial_indent="# ", subsequent_indent="# ") for note in notes
    )
    return "".join(f"{comment}\n" for comment in comments) + files.as_toml(with_defaults(given))


def built_in(name: str) -> dict[str, Any]:
    names = files.built_in_names()
    if name.lower() not in names:
        close = nearest(name, names)
        raise InputError(
            f"{name}: there is no such built-in case or file. "
            + (f"Did you mean {close}?" if close else f"The cases are {', '.join(names)}.")
        )
    return checked(files.read_built_in(name.lower()), name)


def _read(case: str) -> _Read:
    path = Path(case)
    if case in files.built_in_names() or not os.path.exists(case):
        return case, built_in(case), [], (), ()
    if path.is_dir():
        of_cm1 = (path / "namelist.input").is_file() and not (path / "case.toml").exists()
        path /= "namelist.input" if of_cm1 else "case.toml"
    if files.is_netcdf(path):
        return _read_driver(path)
    raw, doubts = files.read_file(path)
    try:
        base = built_in(str(raw.pop("based_on"))) if "based_on" in raw else {}
    except InputError as error:
        raise InputError(f"{path}: based_on = {error}") from None
    given = _changed(base, raw, str(path))
    for key in (key for key in given if key.endswith(".file") and given[key]):
        given[key] = str(path.parent / os.path.expanduser(given[key]))
    return path.stem, given, list(raw), (path,), doubts


def _read_driver(path: Path) -> _Read:
    from hpccloud.cases.dephy.case import read_driver

    raw, notes = read_driver(path)
    given = checked(raw, str(path))
    try:
        closure = regime_of(with_defaults(given)).closure
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if closure:
        chosen = " and ".join(f"{key} = {files.show(value)}" for key, value in closure.items())
        notes += (f"The closure that suits this air has {chosen}.",)
    return path.stem, given | dict(closure), list(raw), (path,), notes


def _changed(base: dict[str, Any], raw: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """A case that changes its core keeps its physics, even where that was left to the defaults."""
    changes = checked(raw, origin, base)
    if not base or changes["model"] == base["model"]:
        return base | changes
    old, new = table(base), table(changes)
    differing = (key for key in old.keys() & new.keys() if old[key].default != new[key].default)
    carried = {key: old[key].default for key in differing}
    for key, value in base.items():
        if declared(key) in new:
            carried[key] = value
        elif value is not False and value != old[declared(key)].default:  # off, it needs no core
            raise InputError(f"{origin + ': ' if origin else ''}{_of_other_model(key, changes)}")
    return carried | changes


def _of_other_model(key: str, settings: Mapping[str, Any]) -> str | None:
    cores = {"storm": "anelastic", "mesoscale": "compressible"}
    for model, core in cores.items():
        if model != settings["model"] and declared(key) in table({"model": model}):
            return f'{key} needs the {core} core. Set model = "{model}", or do without it.'
    return None


def checked(
    raw: Mapping[str, Any], origin: str, base: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """`base` has the settings that these will change, which may have chosen the model."""
    where = f"{origin}: " if origin else ""
    settings = {"model": base["model"] if base else MODELS[0]}
    keys: Mapping[str, Setting] = COMMON
    for key, value in {**settings, **raw}.items():  # the model comes first, and decides the keys
        if declared(key) not in keys:
            problem = _of_other_model(key, settings) or f"{key} is not a key. {_hint(key, keys)}"
            raise InputError(f"{where}{problem}")
        if declared(key) != key and not re.fullmatch(r"[A-Za-z]\w{0,39}", key.split(".")[1], re.A):
            raise InputError(f"{where}{key}: start the name with a letter; use a-z, 0-9 and _.")
        kind = keys[declared(key)].kind
        try:
            settings[key] = _parse(kind, value)
        except Invalid as invalid:
            shown = value if isinstance(value, files.Typed) else files.show(plain(value))
            problem = f"{where}{key} = {shown[:80]} will not do. Give {kind}."
            raise InputError(f"{problem} {invalid}".strip()) from None
        if key == "model":
            keys = table(settings)
    return settings


def _parse(kind: Kind, value: Any) -> Any:
    if not isinstance(value, files.Typed):
        return kind.parse(plain(value))
    if isinstance(kind, Text):
        return kind.parse(value.text())
    first, *others = value.meanings()
    for meaning in (first, *others):
        with suppress(Invalid):
            return kind.parse(meaning)
    return kind.parse(first)  # for its hint


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _hint(key: str, keys: Mapping[str, Setting]) -> str:
    parts = key.split(".")
    known = [name.replace(NAME, parts[1]) if len(parts) == 3 else name for name in keys]
    same_end = [name for name in known if name.endswith(f".{parts[-1].lower()}")]
    close = nearest(key, known, 0.8) or nearest(key, same_end, 0.0) or nearest(key, known)
    return f"Did you mean {close}?" if close else "`hpccloud cases supercell` prints every key."


def with_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every key, in the order of their declaration."""
    settings = {}
    for key, setting in table(given).items():
        for name in names_in(given, key.split(".")[0]) if NAME in key else [NAME]:
            full = key.replace(NAME, name)
            settings[full] = given.get(full, setting.default)
    return settings
