"""Model time as a count of microseconds, so that output falls on exact times."""

import math
from array import array
from collections.abc import Iterable

import numpy as np

TICKS = 10**6  # a second


def ticks(seconds: float) -> int:
    return round(seconds * TICKS)


class Clock:
    def __init__(self, duration: float, intervals: Iterable[float]) -> None:
        self.end = ticks(duration)
        self._intervals = [ticks(interval) for interval in intervals]
        self._counts = array("q", [0, 0])  # ticks and steps
        self.counts = np.frombuffer(self._counts, np.int64)  # the same, for checkpoints

    @property
    def now(self) -> int:
        return self._counts[0]

    @property
    def steps(self) -> int:
        return self._counts[1]

    @property
    def time(self) -> float:
        return self.now / TICKS

    def next_step(self, longest: float, until: int) -> int:
        """The steps to the next output are made equal. A sliver would spike the pressure."""
        now = self.now
        left = until - now
        for every in self._intervals:
            left = min(left, every - now % every)
        steps = math.ceil(left / max(ticks(longest), 1))
        return -(-left // steps)

    def advance(self, step: int) -> None:
        self._counts[0] += step
        self._counts[1] += 1

    def is_at(self, interval: float, ahead: int = 0) -> bool:
        """Now, or that many ticks later."""
        then = self.now + ahead
        return then % ticks(interval) == 0 or then == self.end
