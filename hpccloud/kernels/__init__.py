"""The compiled loops, in the widest vector level that this CPU has."""

import functools
import importlib
import os
from typing import Any

from hpccloud.errors import InputError

LEVEL_VARIABLE = "HPCCLOUD_VECTOR_LEVEL"


def available_levels() -> list[str]:
    """Widest first. On x86-64, "portable" is SSE2."""
    return list(importlib.import_module("hpccloud.kernels._cpu").vector_levels())


def vector_level() -> str:
    levels = available_levels()
    level = os.environ.get(LEVEL_VARIABLE) or levels[0]
    if level not in levels:
        raise InputError(
            f"{LEVEL_VARIABLE}={level} is not a vector level of this CPU. "
            f"Unset it, or choose from {', '.join(levels)}."
        )
    return level


def load(precision: str) -> Any:
    """The kernels for "float32" or "float64" fields."""
    return _load(precision, os.environ.get(LEVEL_VARIABLE))


@functools.cache
def _load(precision: str, _: str | None) -> Any:
    return getattr(importlib.import_module(f"hpccloud.kernels._{vector_level()}"), precision)
