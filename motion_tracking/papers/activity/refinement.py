"""Bends a learnt stance to the measured orientations, and finds which way the person faces.

Each sensor has a north of its own, which drifts. It is followed as an offset from the body's facing, from how the
limb's direction differs from the learnt one over some seconds.
"""

from collections.abc import Sequence

import numpy as np

from motion_tracking.body import stance
from motion_tracking.core.compiling import kernel
from motion_tracking.core.geometry import Array
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.core.triples import along_axes, axes_at, triple_at
from motion_tracking.estimation.elimination import eliminate
from motion_tracking.papers.activity.likelihood import FOREARMS

# Radians.
ALONG_ERROR, ACROSS_ERROR, PRONATION_ERROR = 0.06, 0.2, 0.6
GUESSED_NORTH, STANDING_NORTH, STANDING_FOREARM_NORTH = 0.6, 0.2, 0.4
NORTH_DRIFT = 0.02
"""In a second; it grows with the root of time."""
TURN = 0.3
"""How far the body's facing may be from the last step's."""
INDEPENDENT = 1.0
"""Seconds in which a stance's error becomes independent."""
LEAST_DEVIATION = 0.04
_COUNT = len(BODY_SEGMENTS)
_IDENTITY = np.eye(_COUNT)
_AXES = np.column_stack([stance.LONG_AXES, stance.CROSS_AXES])
_COLUMNS = (3 * _AXES[..., None] + np.arange(3)).reshape(_COUNT, 6)
_BONE_FROM_WORN = stance.frames_of(stance.standing())[:_COUNT].swapaxes(1, 2) @ stance.worn_frames(stance.standing())
# In the frame that a sensor is worn in, the two axes that a stance holds.
_WORN_AXES = np.stack([stance.UPWARD[:, None] * _BONE_FROM_WORN[:, 2], _BONE_FROM_WORN[:, 1]], axis=1)
_ERRORS = np.array([(ALONG_ERROR, PRONATION_ERROR if index in FOREARMS else ACROSS_ERROR) for index in range(_COUNT)])


class Refinement:
    def __init__(self) -> None:
        self.facing = 0.0
        """From where the person faced at first."""
        self._norths = np.full(_COUNT, np.nan)
        self._covariance = np.zeros((_COUNT, _COUNT))
        self._sensors: Sequence[int] = []

    def stand(self, frames: Array, sensors: Sequence[int]) -> None:
        """The person stands, so all segments face one way."""
        self._align(frames, sensors, stance.standing())
        for sensor in sensors:
            self._covariance[sensor, sensor] = (STANDING_FOREARM_NORTH if sensor in FOREARMS else STANDING_NORTH) ** 2

    def refine(self, mean: Array, covariance: Array, frames: Array, sensors: Sequence[int], elapsed: float) -> Array:
        """The (48,) stance, given the (9, 3, 3) orientations of these sensors."""
        if sensors != self._sensors:
            # One that has been silent may have started again, with another north.
            self._norths[np.isnan(frames[:, 0, 0])] = np.nan
            self._align(frames, [sensor for sensor in sensors if np.isnan(self._norths[sensor])], mean.reshape(-1, 3))
            self._sensors = list(sensors)
        rows, count = np.array(sensors), len(sensors)
        system = np.zeros((6 * count, 7 * count + 1))
        columns = _COLUMNS[rows].ravel()
        _compare(mean, covariance, frames, rows, columns, self._norths + self.facing, system)
        sweeps = system[:, 6 * count : -1].T.copy()
        eliminate(system)
        solved = system[:, 6 * count :]
        turns = self._follow_norths(rows, sweeps @ solved, elapsed)
        pulls = np.bincount(columns, solved[:, -1] - solved[:, :-1] @ turns, len(mean))
        return np.asarray(mean + covariance @ pulls + LEAST_DEVIATION**2 * pulls)

    def _align(self, frames: Array, sensors: Sequence[int], expected: Array) -> None:
        for sensor in sensors:
            seen, wanted = _WORN_AXES[sensor] @ frames[sensor].T, expected[_AXES[sensor]]
            pull = ((seen[:, 0] + 1j * seen[:, 1]) * (wanted[:, 0] - 1j * wanted[:, 1])).sum()
            self._norths[sensor] = np.angle(pull) - self.facing
            self._covariance[sensor] = self._covariance[:, sensor] = 0.0
            self._covariance[sensor, sensor] = GUESSED_NORTH**2

    def _follow_norths(self, rows: Array, evidence: Array, elapsed: float) -> Array:
        """Returns how much further each sensor is turned in this step than was thought.

        ``evidence`` on those turns is an information matrix, with its vector as a last column.
        """
        information, pull, one = evidence[:, :-1], evidence[:, -1], _IDENTITY[: len(rows), : len(rows)]
        block = rows[:, None], rows
        covariance = self._covariance[block] + NORTH_DRIFT**2 * elapsed * one
        system = (covariance + TURN**2) @ evidence
        system[:, :-1] += one
        eliminate(system)
        # What all sensors share is the body's turn, and tells nothing of their norths.
        shared = information.sum(axis=1)
        firmness, share, net = shared.sum() + 1 / TURN**2, min(elapsed / INDEPENDENT, 1), pull.sum()
        update = np.concatenate(
            [one + share * covariance @ (information - shared[:, None] * (shared / firmness)), covariance], 1
        )
        eliminate(update)
        self._covariance[block] = covariance = update[:, len(rows) :]
        change = covariance @ (share * (pull - shared * (net / firmness)))
        self._norths[rows] += change
        self.facing += float((net - shared @ change) / firmness)
        return np.asarray(system[:, -1])


@kernel
def _compare(
    mean: Array, covariance: Array, frames: Array, rows: Array, columns: Array, norths: Array, system: Array
) -> None:
    """Fills in the covariance of the measured axes, how each sensor's turn would sweep them, and their misfit."""
    size = len(columns)
    for first in range(size):
        for second in range(size):
            floor = LEAST_DEVIATION**2 if columns[first] == columns[second] else 0.0
            system[first, second] = covariance[columns[first], columns[second]] + floor
    for first in range(0, size, 3):
        sensor, axis = rows[first // 6], first // 3 % 2
        x, y, z = along_axes(axes_at(frames, sensor), triple_at(_WORN_AXES, sensor, axis))
        cosine, sine = np.cos(norths[sensor]), np.sin(norths[sensor])
        seen = cosine * x + sine * y, cosine * y - sine * x, z
        system[first, size + first // 6], system[first + 1, size + first // 6] = -seen[1], seen[0]
        for part in range(3):
            system[first + part, first + part] += _ERRORS[sensor, axis] ** 2
            system[first + part, -1] = seen[part] - mean[columns[first + part]]
