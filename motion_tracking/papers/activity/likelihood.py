"""How well each kernel of each activity explains the readings of a set of sensors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motion_tracking.core.compiling import kernel
from motion_tracking.core.geometry import Array
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.papers.activity.model import ActivityModel, LearntActivity
from motion_tracking.papers.activity.readings import CHANGE, VERTICAL, WIDTH

GROUPS = (((1, 2), 1.0), ((3, 4), 1.0), ((0, 5, 6, 7, 8), 2.0))
"""Each arm, and trunk and legs, with its weight. An arm that has a style of its own cannot outvote the rest."""
TAILS = 8.0
"""Degrees of freedom of Student's t."""
POOLED, CORRELATED = 0.3, 0.6
"""A few takes do not tell a covariance: the share of the activity's mean one, and the share of correlation kept."""
LEAST_SPREAD = np.array([0.16] * 3 + [0.03] * 3 + [0.075])
"""For an arm's sensor. Legs and trunk vary half as much."""
TWIST, PRONATION = 0.2, 0.5
"""Radians by which a sensor may be turned about its segment; motion capture does not show the forearm's turn."""
PACE = 0.2
NARROWNESS = 0.7
"""How much a narrow kernel is favoured: less than fully, as few takes make it narrower than people are."""
FOREARMS = (2, 4)


class Fit(NamedTuple):
    """Each array has a value for each kernel."""

    log_likelihood: Array
    advantage: Array
    """Of that over movement in general, for each sensor."""
    unexplained: Array
    """The square of the movement that the kernel does not predict..."""
    movement: Array
    """...and that of the movement measured and predicted."""
    measured_movement: float


class _Group(NamedTuple):
    columns: Array
    weight: float
    whiteners: Array
    """(columns, columns, kernels), triangular. The kernels come last so that the sums vectorise."""
    whitened_means: Array
    log_heights: Array


class Likelihood:
    def __init__(self, model: ActivityModel, sensors: Sequence[int]) -> None:
        """``sensors`` are indices into ``BODY_SEGMENTS``."""
        means = np.concatenate([activity.course.readings for activity in model.activities])
        raw = np.concatenate([activity.course.reading_covariances for activity in model.activities])
        # The last kernel stands for movement in general.
        general = raw.mean(axis=0) + np.cov(means.T)
        same_sensor = np.kron(np.eye(len(BODY_SEGMENTS)), np.ones((WIDTH, WIDTH)))
        general = general * (1 + same_sensor) / 2 + np.eye(len(general)) * 0.05**2
        covariances = np.concatenate([*map(_widened, model.activities), general[None]])
        centres = np.vstack([means, means.mean(axis=0)])
        self._groups = []
        for members, weight in GROUPS:
            if worn := [sensor for sensor in members if sensor in sensors]:
                columns = _columns(worn, slice(WIDTH))
                whiteners = np.linalg.inv(np.linalg.cholesky(covariances[:, columns][:, :, columns]))
                heights = NARROWNESS * np.log(np.diagonal(whiteners, axis1=1, axis2=2)).sum(axis=1)
                whitened = np.einsum("kij,kj->ik", whiteners, centres[:, columns]).astype(np.float32, order="C")
                by_column = whiteners.transpose(1, 2, 0).astype(np.float32, order="C")
                self._groups.append(_Group(columns, weight, by_column, whitened, heights))
        self._scratch = np.empty((2, len(centres)), np.float32)
        self._count, self._changes = len(sensors), _columns(sensors, CHANGE)
        self._scales = 1 / np.sqrt(np.diag(general)[self._changes])
        self._expected = means[:, self._changes] * self._scales
        self._expected_squares = (self._expected**2).mean(axis=1)

    def fit(self, readings: Array) -> Fit:
        """``readings`` are those of all nine segments; the ones that are not in this set are ignored."""
        flat, total = readings.ravel(), np.zeros(len(self._expected) + 1)
        for group in self._groups:
            _add_group(flat, *group, self._scratch, total)
        change, own = flat.take(self._changes) * self._scales, total[:-1]
        measured = float(change @ change) / len(change)
        movement = self._expected_squares + measured
        unexplained = movement - self._expected @ (change * (2 / len(change)))
        return Fit(own, (own - total[-1]) / self._count, unexplained, movement, measured)


@kernel
def _add_group(
    readings: Array,
    columns: Array,
    weight: float,
    whiteners: Array,
    means: Array,
    log_heights: Array,
    scratch: Array,
    total: Array,
) -> None:
    residuals, squares = scratch[0], scratch[1]
    for index in range(len(total)):
        squares[index] = 0
    for row in range(len(columns)):
        for index in range(len(total)):
            residuals[index] = -means[row, index]
        for column in range(row + 1):
            reading = np.float32(readings[columns[column]])
            for index in range(len(total)):
                residuals[index] += whiteners[row, column, index] * reading
        for index in range(len(total)):
            squares[index] += residuals[index] * residuals[index]
    for index in range(len(total)):
        total[index] += weight * (log_heights[index] - (TAILS + len(columns)) / 2 * np.log(1 + squares[index] / TAILS))


def _columns(sensors: Sequence[int], part: slice) -> Array:
    return np.ravel([sensor * WIDTH + np.arange(WIDTH)[part] for sensor in sensors])


def _widened(activity: LearntActivity) -> Array:
    """The learnt covariances, with the ways in which other people and other strappings differ."""
    learnt, means = activity.course.reading_covariances, activity.course.readings.reshape(-1, len(BODY_SEGMENTS), WIDTH)
    covariances = (1 - POOLED) * learnt + POOLED * learnt.mean(axis=0)
    identity = np.eye(learnt.shape[1])
    least = np.tile(LEAST_SPREAD, (len(BODY_SEGMENTS), 1))
    least[list(GROUPS[-1][0]), :-1] /= 2
    covariances = covariances * (CORRELATED + (1 - CORRELATED) * identity) + identity * least.ravel() ** 2
    directions = [PACE * means]
    directions[0][..., VERTICAL] = 0
    for sensor, segment in enumerate(BODY_SEGMENTS):
        angle = PRONATION if sensor in FOREARMS and segment not in activity.measured else TWIST
        directions.append(np.zeros_like(means))
        directions[-1][:, sensor, [0, 1, 3, 4]] = angle * means[:, sensor, [1, 0, 4, 3]] * [-1, 1, -1, 1]
    spans = np.stack(directions, axis=-1).reshape(len(means), len(identity), -1)
    return np.asarray(covariances + spans @ spans.swapaxes(1, 2))
