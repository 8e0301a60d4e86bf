"""The members of an ensemble, and ensemble.json, which lists them."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hpccloud.atmosphere.sounding import Sounding
from hpccloud.cases import files
from hpccloud.cases.case import Case, PathLike, plain
from hpccloud.cases.resuming import case_for
from hpccloud.errors import InputError
from hpccloud.soundings import read_sounding

FORMAT_VERSION = 1
MANIFEST, FAILURE = "ensemble.json", "failure.txt"
_MOST_MEMBERS = 999
_NOISE = 0.1  # K, where the case has none for the seeds to act on

Changes = dict[str, Any]


def member_folder(folder: Path, number: int) -> Path:
    return folder / f"member-{number:03d}"


@dataclass(frozen=True)
class Ensemble:
    case: PathLike
    settings: Changes
    sounding: Sounding | PathLike | None
    reading: Mapping[str, Any] | None
    members: list[Changes]  # what sets each apart; they are numbered from 1

    def load(self, number: int, resumed_in: Path | None = None) -> Case:
        changes = self.members[number - 1]
        folder = member_folder(resumed_in, number) if resumed_in else None
        # A member that has not begun can borrow the first one's copy of a sounding that is gone.
        if resumed_in and folder and not folder.exists() and "sounding.file" not in changes:
            folder = member_folder(resumed_in, 1)
        try:
            return case_for(folder, self.case, self.settings | changes, self.sounding, self.reading)
        except InputError as error:
            raise InputError(f"Member {number}: {error}") from None

    def shown(self) -> list[dict[str, str]]:
        return [{key: _show(plain(value)) for key, value in one.items()} for one in self.members]


def _show(value: Any) -> str:
    return value.encode(errors="replace").decode() if isinstance(value, str) else files.show(value)


def plan(
    case: PathLike,
    settings: Mapping[str, Any] | None,
    sounding: Sounding | PathLike | None,
    reading: Mapping[str, Any] | None,
    vary: Mapping[str, Iterable[Any]] | None,
    repeats: int | None,
    resumed_in: Path | None = None,
) -> Ensemble:
    """Every combination of the varied values, each with `repeats` seeds."""
    fixed, choices = files.flatten(settings or {}), {}
    for key, values in (vary or {}).items():
        several = isinstance(values, Iterable) and not isinstance(values, str)
        choices[key] = list(values) if several else []
        if not choices[key]:
            raise InputError(f"--vary {key}: give its values, as KEY=A,B,C.")
        if key in fixed or (key == "sounding.file" and sounding is not None):
            raise InputError(f"--vary {key}: that is also given one fixed value. Leave one out.")
    if repeats is not None and (repeats < 1 or "noise.seed" in choices):
        raise InputError(f"--members {repeats}: give 1 or more, and do not vary noise.seed too.")
    count = (repeats or 1) * math.prod(map(len, choices.values()))
    if count > _MOST_MEMBERS:
        raise InputError(f"That makes {count:,} members. Keep to {_MOST_MEMBERS}.")
    if sounding == "-":  # a pipe can be read only once
        sounding, reading = read_sounding("-", **reading or {}), None
    members = [dict(zip(choices, one, strict=True)) for one in itertools.product(*choices.values())]
    ensemble = Ensemble(case, fixed, sounding, reading, members)
    if repeats is None:
        return ensemble
    first = ensemble.load(1, resumed_in).settings
    if not first["noise.amplitude"] and "noise.amplitude" not in choices:
        members = [one | {"noise.amplitude": _NOISE} for one in members]
    seeds = range(first["noise.seed"], first["noise.seed"] + repeats)
    return replace(ensemble, members=[one | {"noise.seed": n} for one in members for n in seeds])


def manifest_text(ensemble: Ensemble, title: str) -> str:
    content = {"format_version": FORMAT_VERSION, "title": title, "members": ensemble.shown()}
    return json.dumps(content, indent=2) + "\n"


def read_manifest(folder: Path) -> tuple[str, list[dict[str, str]]]:
    """The title, and what sets each member apart."""
    path = folder / MANIFEST
    try:
        content = json.loads(path.read_bytes())
        newer = content["format_version"] > FORMAT_VERSION
        found = str(content["title"]), [dict(one) for one in content["members"]]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path}: the file is damaged. Remove it, and use --resume.") from None
    if newer:
        raise InputError(f"{path}: a newer hpccloud wrote this. Upgrade hpccloud.")
    return found
