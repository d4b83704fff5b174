"""Who is right when a lone camera's detector and the estimate differ on left and right, or on front and back."""

import math

import numpy as np

from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import unit
from motion_tracking.measurements.lens import Lens
from motion_tracking.tracking.start import TRUNK_POINTS

LONGEST_SWAP, LONGEST_TURN = 0.5, 2.0
"""Seconds after which the detector is believed. Legs can pass each other unnoticed, but nobody turns round so."""
OTHER_FACING, BELIEVED_AFTER = math.radians(75), 0.1
"""Radians, and seconds. A filter that is twisted so far round bends the body's shape, so it had better start again."""


class Sides:
    def __init__(self) -> None:
        self._agreed_for = self._swapped_for = self._turned_for = 0.0

    def may_overrule(self, *, is_turned: bool) -> bool:
        """A turn is overruled for no longer than the two had agreed, so that a wrong start does not last."""
        return self._swapped_for < max(LONGEST_SWAP, is_turned * min(self._agreed_for, LONGEST_TURN))

    @property
    def has_turned_round(self) -> bool:
        return self._turned_for > BELIEVED_AFTER

    def note(self, period: float, *, is_swapped: bool, is_turned: bool) -> None:
        is_overruled = is_swapped and self.may_overrule(is_turned=is_turned)
        self._turned_for = (self._turned_for + period) * (is_turned and not is_overruled)
        self._swapped_for = (self._swapped_for + period) * is_swapped
        self._agreed_for += period * (not is_turned)


def faces_otherwise(detections: Detections, lens: Lens) -> bool:
    """Whether the detector's guess in 3D has the trunk turned far from its prediction."""
    if not (points := detections.guessed_points).keys() >= set(TRUNK_POINTS):
        return False
    trunks = np.array([[points[name] for name in TRUNK_POINTS], lens.predicted.points(TRUNK_POINTS).value[0]])
    guessed, predicted = unit(np.array([1, -1, 1, -1]) @ trunks)
    return bool(guessed @ predicted < math.cos(OTHER_FACING))
