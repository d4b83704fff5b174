"""Cheap random access to a performance: a second is computed at once, and times within it are interpolated."""

from functools import lru_cache

import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array, Transform
from motion_tracking.simulation.posture import Performance, Posture

GRID_RATE = 200
"""Hz. Straight lines between samples this close are within 0.1 mm of a fast arm."""


class Timeline:
    """A performance in the world's frame."""

    def __init__(self, performance: Performance, world_from_stage: Transform):
        self._performance, self._world_from_stage = performance, world_from_stage
        self._cached_second = lru_cache(maxsize=4)(self.second)

    def postures(self, times: Array) -> Posture:
        return self._performance.postures(times).transformed(self._world_from_stage)

    def second(self, second: int, margin: int = 0) -> Posture:
        """The grid's samples from one whole second to the next, both included, and ``margin`` more at each end."""
        return self.postures(second + np.arange(-margin, GRID_RATE + margin + 1) / GRID_RATE)

    def locate(self, t: float) -> tuple[int, int, float]:
        """The second that holds ``t``, the sample before it, and the share of the way to the next sample."""
        if not 0 <= t < np.inf:
            raise InputError(f"the simulation starts at 0 s and has no time {t}")
        period = self._performance.period
        second, part = divmod(t if t < period else period + t % period, 1.0)
        index, share = divmod(part * GRID_RATE, 1.0)
        return int(second), int(index), share

    def at(self, t: float) -> Posture:
        second, index, share = self.locate(t)
        return self._cached_second(second).map(lambda rows: rows[index] + share * (rows[index + 1] - rows[index]))
