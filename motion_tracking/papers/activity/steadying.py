"""Keeps the live label from flickering."""

from motion_tracking.core.geometry import Array

LONGEST_REST = 1.5
"""Seconds for which a rest holds the label."""
CLEAR_LEAD = 0.6
"""The probability at which a label is shown at once. ``unknown`` never is, as each change passes through it."""


class Steadying:
    """A label without a clear lead waits ``dwell`` seconds. While the person comes to rest, only ``idle`` is shown."""

    def __init__(self, dwell: float) -> None:
        self._dwell, self._shown = dwell, -1
        self._leader, self._led, self._rested = -1, 0.0, 0.0

    def steadied(self, row: Array, elapsed: float, *, is_resting: bool) -> Array:
        """These probabilities, of which the last are idle's and unknown's, moved until the shown label leads."""
        leader = int(row.argmax())
        self._led, self._leader = self._led + elapsed if leader == self._leader else 0.0, leader
        self._rested = self._rested + elapsed if is_resting else 0.0
        is_clear = row[leader] > CLEAR_LEAD and leader != len(row) - 1
        is_held = (self._led < self._dwell and not is_clear) or 0 < self._rested < LONGEST_REST
        if self._shown < 0:
            # At rest no activity fits better than another, and the leader is chance.
            self._shown = len(row) - 2 if is_resting else leader
        if leader == len(row) - 2 or not is_held:
            self._shown = leader
        if leader == self._shown:
            return row
        row = row.copy()
        row[self._shown] = row[leader] * 1.01
        return row / float(row.sum())
