"""How much an IMU has been accelerated lately, whatever its bias."""

import numpy as np

from motion_tracking.core.geometry import Array, norm

SMOOTHING = 0.1
"""Seconds; removes noise and the strap's ringing."""
BASELINE = 1.0
"""Seconds; what lasts longer is bias, as no arm keeps accelerating."""
MEMORY = 1.0
UNKNOWN = 0.3


class Activity:
    def __init__(self) -> None:
        self._peaks: Array = np.full(3, UNKNOWN)
        self._means: Array | None = None

    def add(self, acceleration: Array, elapsed: float) -> Array:
        """Takes m/s² in a level frame. Returns the fading peak along each axis; x and y share theirs."""
        if self._means is None:
            self._means = np.array([acceleration, acceleration])
        self._means += (1 - np.exp(-elapsed / np.array([[SMOOTHING], [BASELINE]]))) * (acceleration - self._means)
        swing = self._means[0] - self._means[1]
        sideways = norm(swing[:2])
        self._peaks = np.maximum(self._peaks * np.exp(-elapsed / MEMORY), np.abs([sideways, sideways, swing[2]]))
        return self._peaks
