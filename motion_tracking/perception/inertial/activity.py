"""How much an IMU has been accelerated lately, whatever its bias."""

import math

import numpy as np

from motion_tracking.core.geometry import Array

SMOOTHING = 0.1
"""Seconds; removes noise and the strap's ringing."""
BASELINE = 1.0
"""Seconds; what lasts longer is bias, as no arm keeps accelerating."""
MEMORY = 1.0
UNKNOWN = 0.3


class Activity:
    def __init__(self) -> None:
        self._sideways = self._upward = UNKNOWN
        self._means: tuple[Array, Array] | None = None

    @property
    def peak(self) -> float:
        return math.hypot(self._sideways, self._upward)

    def add(self, acceleration: Array, elapsed: float) -> Array:
        """Takes m/s² in a level frame. Returns the fading peak along each axis; x and y share theirs."""
        quick, slow = self._means or (acceleration, acceleration)
        quick = quick - math.expm1(-elapsed / SMOOTHING) * (acceleration - quick)
        slow = slow - math.expm1(-elapsed / BASELINE) * (acceleration - slow)
        self._means, (x, y, z), kept = (quick, slow), (quick - slow).tolist(), math.exp(-elapsed / MEMORY)
        self._sideways, self._upward = max(kept * self._sideways, math.hypot(x, y)), max(kept * self._upward, abs(z))
        return np.array([self._sideways, self._sideways, self._upward])
