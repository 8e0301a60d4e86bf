"""The kinds of value that a setting can take. Each checks a value, and describes itself."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any, Protocol

from hpccloud.errors import InputError, nearest

_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60}
_SECONDS |= {"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400}
_NUMBER = r"\s*([-+]?(?:[0-9]*\.?[0-9]+|[0-9]+\.)(?:[eE][-+]?[0-9]+)?)\s*"
_TIME = re.compile(rf"{_NUMBER}([a-z]*)\s*")
_CLOCK = re.compile(r"\s*(?:([0-9]{1,4})-)?([0-9]{1,6}):([0-5][0-9]):([0-5][0-9])\s*")


class Invalid(ValueError):
    """The value is not of this kind. The message, if any, adds a hint."""


class Kind(Protocol):
    def parse(self, value: Any) -> Any: ...


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    unit: str = ""

    def parse(self, value: Any) -> float:
        if isinstance(value, str) and re.fullmatch(r"\s*-?\d+,\d+\s*", value):
            raise Invalid("Write a decimal point, not a comma.")
        if isinstance(value, str) and re.fullmatch(_NUMBER, value):
            value = float(value)
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise Invalid
        if not self.low <= value <= self.high:
            raise Invalid
        return float(value)

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g} {self.unit}".strip()


@dataclass(frozen=True)
class Integer:
    low: int
    high: int

    def parse(self, value: Any) -> int:
        number = Number(self.low, self.high).parse(value)
        if not number.is_integer():
            raise Invalid
        return int(number)

    def __str__(self) -> str:
        return f"a whole number from {self.low} to {self.high}"


@dataclass(frozen=True)
class Time:
    """Seconds, or text such as "90 min", "1:30:00", or SLURM's "2-12:00:00"."""

    low: float = 1e-3
    high: float = 1e8
    or_zero: bool = False

    def parse(self, value: Any) -> float:
        if isinstance(value, str) and (match := _TIME.fullmatch(value.lower())):
            unit = match[2] or "s"
            unit = unit[:-1] if unit.endswith("s") and len(unit) > 2 else unit
            if unit not in _SECONDS:
                raise Invalid("The units are s, min, h and d.")
            value = float(match[1]) * _SECONDS[unit]
        elif isinstance(value, str) and (match := _CLOCK.fullmatch(value)):
            days, hours, minutes, seconds = map(int, match.groups("0"))
            value = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        if self.or_zero and value == 0 and not isinstance(value, bool):
            return 0.0
        return Number(self.low, self.high).parse(value)

    def __str__(self) -> str:
        return f'{"0, or " * self.or_zero}{self.low:g} to {self.high:g} s, also as "90 min"'


def seconds_in(duration: Any, name: str) -> float:
    """Of an option or an argument that is no setting."""
    kind = Time(1e-6, or_zero=True)
    try:
        return kind.parse(duration.item() if hasattr(duration, "item") else duration)
    except Invalid:
        raise InputError(f"{name} {duration}: give {kind}.") from None


class DateTime:
    """In UTC, unless it says otherwise."""

    def parse(self, value: Any) -> str:
        try:
            moment = datetime.fromisoformat(str(value).strip().replace("Z", "+00:00"))
        except ValueError:
            raise Invalid from None
        return (moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)).isoformat()

    def __str__(self) -> str:
        return 'a time in UTC, as "2024-06-21T06:00"'


class Flag:
    def parse(self, value: Any) -> bool:
        if isinstance(value, str) and value.lower() in ("true", "false"):
            return value.lower() == "true"
        if not isinstance(value, bool):
            raise Invalid
        return value

    def __str__(self) -> str:
        return "true or false"


class Text:
    def parse(self, value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise Invalid
        return str(value).encode("utf-8", "replace").decode()

    def __str__(self) -> str:
        return "text"


class Choice:
    def __init__(self, *words: str) -> None:
        self.words = words

    def parse(self, value: Any) -> str:
        if not isinstance(value, str):
            raise Invalid
        word = value.strip().lower().replace("_", "-")
        if word not in self.words:
            close = nearest(word, self.words)
            raise Invalid(f'Did you mean "{close}"?' if close else "")
        return word

    def __str__(self) -> str:
        return ", ".join(f'"{word}"' for word in self.words)


@dataclass(frozen=True)
class List:
    of: Kind
    parts: str = ""  # their names, as "x, y"; with none, any number of them

    def parse(self, value: Any) -> tuple[Any, ...]:
        if isinstance(value, str) or not isinstance(value, Sequence):
            raise Invalid
        if self.parts and len(value) != len(self.parts.split(",")):
            raise Invalid
        return tuple(map(self.of.parse, value))

    def __str__(self) -> str:
        return f"[{self.parts or '...'}], each {self.of}"


def _increasing_pairs(
    value: Any, axis: str, along: Kind, of: Kind
) -> tuple[tuple[float, Any], ...]:
    pairs = List(List(Anything(), f"{axis}, value")).parse(value)
    points = [along.parse(point) for point, _ in pairs]
    if not points or any(second <= first for first, second in pairwise(points)):
        raise Invalid(f"The {axis}s must increase.")
    return tuple(zip(points, (of.parse(amount) for _, amount in pairs), strict=True))


@dataclass(frozen=True)
class Schedule:
    """Pairs of a time and a value."""

    of: Kind

    def parse(self, value: Any) -> tuple[tuple[float, Any], ...]:
        return _increasing_pairs(value, "time", Time(or_zero=True), self.of)

    def __str__(self) -> str:
        return f"[[time, {self.of if isinstance(self.of, Profile) else 'value'}], ...]"


@dataclass(frozen=True)
class Profile:
    """Pairs of a height and a value."""

    of: Kind

    def parse(self, value: Any) -> tuple[tuple[float, Any], ...]:
        return _increasing_pairs(value, "height", Number(-1e4, 1e6), self.of)

    def __str__(self) -> str:
        return "[[height, value], ...]"


class Anything:
    def parse(self, value: Any) -> Any:
        return value


class Either:
    def __init__(self, *kinds: Kind) -> None:
        self.kinds = kinds

    def parse(self, value: Any) -> Any:
        hint = ""
        for kind in self.kinds:
            try:
                return kind.parse(value)
            except Invalid as invalid:
                hint = hint or str(invalid)
        raise Invalid(hint)

    def __str__(self) -> str:
        return "; or ".join(map(str, self.kinds))


def or_auto(kind: Kind) -> Either:
    return Either(kind, Choice("auto"))
