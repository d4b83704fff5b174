"""Tells the hand from other patches of its colour: they stay put while the IMU says that the arm turns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Blob

TELLING_TURN = 0.25
"""Radians through which a limb hardly turns without taking the hand along."""
SAME_PLACE = 0.35
"""In diameters of the patch."""
REMNANT = 0.6
"""A patch below this share of a bystander's size, and touching its place, is what shows of it."""
FORGET_AFTER = 3.0
"""Seconds. What hides the hand often hides the other one too."""


@dataclass
class _Spot:
    blob: Blob
    limb: Sequence[float]
    """The limb's direction when the patch came here."""
    turned: float = 0.0
    unseen: float = 0.0

    def holds(self, blob: Blob) -> bool:
        gap, size = math.hypot(blob.x - self.blob.x, blob.y - self.blob.y), self.blob.size
        is_remnant = self.turned > TELLING_TURN and blob.size < REMNANT * size and gap < (size + blob.size) / 2
        return is_remnant or gap < SAME_PLACE * max(blob.size, size)


class Bystanders:
    """Without it, the other hand or a picture is offered anew in each image, and wins whenever the hand is hidden."""

    def __init__(self) -> None:
        self._spots: list[_Spot] = []

    def discounts(self, blobs: Sequence[Blob], limb: Array | None, elapsed: float) -> Array:
        """For each blob, from 1 for one that may be the hand down to 0. ``limb`` is the IMU's axis, in any frame."""
        if limb is None:
            self._spots = []
            return np.ones(len(blobs))
        for spot in self._spots:
            spot.unseen += elapsed
        turns, direction = [], limb.tolist()
        for blob in blobs:
            here = next((spot for spot in self._spots if spot.holds(blob)), None)
            if here is None:
                self._spots.append(here := _Spot(blob, direction))
            here.turned, here.unseen = max(here.turned, math.dist(direction, here.limb)), 0.0
            turns.append(here.turned)
        # The hand's own trail must be gone when it comes back, so only what has stood a test is kept for long.
        self._spots = [spot for spot in self._spots if spot.unseen <= FORGET_AFTER * (spot.turned > TELLING_TURN)]
        return np.array([math.exp(-((turn / TELLING_TURN) ** 4)) for turn in turns])
