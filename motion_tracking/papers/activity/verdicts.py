"""Whether the person is idle, or does something that has not been learnt."""

import math

import numpy as np

from motion_tracking.core.compiling import kernel, kernel_part
from motion_tracking.core.geometry import Array
from motion_tracking.papers.activity.likelihood import Fit

MEMORY, REST_MEMORY, WEARER_MEMORY = 3.0, 0.1, 120.0
"""Seconds for which evidence counts: within a bout, across a rest, and for the wearer's usual misfit."""
STILL = 0.1
"""Less movement than this shows nothing."""
UPRIGHT = 0.1
"""How far the sensors' heights along their segments are, on average, from those of a person who stands at ease."""
ADVANTAGE_WEIGHT, LIMIT, SOFTNESS = 0.15, 0.5, 0.04
EXCUSE = 1.5
WORST_MOVING, WORST_HELD = math.radians(70), math.radians(20)
"""How far one segment's slope may be from the learnt one throughout a bout. In movement, timing adds to it."""
IDLE_AFTER = 0.5
# What is kept of each of the latest steps. REACH is how much the newest step's evidence counts for it.
UNEXPLAINED, MOVEMENT, ADVANTAGE, WORST, ALLOWED, SECONDS, REACH, OWN_LIMIT, RESTED, IS_IDLE = range(10)


class Verdicts:
    """A bout's misfit is the share of its movement that is not predicted, less how well its stances fit.

    A stranger does everything a little differently, so the limit rises with the wearer's misfit in the other
    activities. The bout's own does not count, or a long unknown movement would come to excuse itself. One limb
    that is far from where it should be makes a bout unknown too.
    """

    def __init__(self, activities: int, steps: int, tolerance: float) -> None:
        self._limit = tolerance * LIMIT
        self._misfits, self._seconds = [0.0] * activities, [0.0] * activities
        self._steps = np.zeros((steps, IS_IDLE + 1))
        self._rested = 0.0

    @property
    def is_resting(self) -> bool:
        return 0 < self._rested < IDLE_AFTER

    def judge(self, fit: Fit, shares: Array, learnt: Array, aside: float, worst: float, elapsed: float) -> Array:
        """``learnt``, the activities' probabilities at each of the latest steps, with those of idle and unknown.

        ``shares`` are the kernels' probabilities, ``aside`` is how far the person is from standing, and ``worst``
        the largest error in a segment's slope.
        """
        rest = math.exp(-fit.measured_movement / STILL - (aside / UPRIGHT) ** 2)
        allowed = WORST_MOVING - (WORST_MOVING - WORST_HELD) * math.exp(-5 * fit.measured_movement / STILL)
        busy, steps = elapsed * (1 - rest), self._steps
        movements = elapsed * (shares @ fit.unexplained), elapsed * (shares @ fit.movement)
        news = np.array([*movements, busy * (shares @ fit.advantage), busy * worst, busy * allowed, busy])
        self._rested = self._rested + elapsed if rest > 0.3 else 0.0
        misfit = _add_step(steps, news, math.exp(-elapsed / MEMORY - rest * elapsed / REST_MEMORY), self._rested)
        steps[-1, OWN_LIMIT] = self._limit + EXCUSE * self._usual_misfit(learnt[-1].argmax(), misfit, busy, elapsed)
        history = np.empty((len(learnt), learnt.shape[1] + 2))
        _weigh(steps, self._limit, learnt, history)
        return history

    def _usual_misfit(self, activity: np.intp, misfit: float, busy: float, elapsed: float) -> float:
        kept, total, votes = math.exp(-elapsed / WEARER_MEMORY), 0.0, 1.0
        self._misfits, self._seconds = [kept * own for own in self._misfits], [kept * own for own in self._seconds]
        self._misfits[activity] += busy * min(misfit, LIMIT)
        self._seconds[activity] += busy
        # Each activity has one vote once it has been done for a second, and so has a misfit of zero.
        for other, (own, seconds) in enumerate(zip(self._misfits, self._seconds, strict=True)):
            if other != activity:
                total, votes = total + own / max(seconds, 1.0), votes + min(seconds, 1.0)
        return max(total / votes, 0.0)


@kernel_part
def _misfit(step: Array) -> float:
    unexplained = step[UNEXPLAINED] / (step[MOVEMENT] + STILL * (step[SECONDS] + 0.3))
    return float(unexplained - ADVANTAGE_WEIGHT * step[ADVANTAGE] / (step[SECONDS] + 0.1))


@kernel
def _add_step(steps: Array, news: Array, kept: float, rested: float) -> float:
    """Returns the newest step's misfit."""
    last = len(steps) - 1
    for row in range(last):
        for column in range(steps.shape[1]):
            steps[row, column] = steps[row + 1, column]
        steps[row, REACH] *= kept
        for column in range(len(news)):
            steps[row, column] += steps[row, REACH] * news[column]
    for column in range(len(news)):
        steps[last, column] = kept * steps[last, column] + news[column]
    steps[last, REACH], steps[last, RESTED], steps[last, IS_IDLE] = 1.0, rested, 0.0
    row = last
    while rested >= IDLE_AFTER and row >= 0 and steps[row, RESTED] > 0:
        steps[row, IS_IDLE] = 1.0
        row -= 1
    return _misfit(steps[last])


@kernel
def _weigh(steps: Array, limit: float, learnt: Array, history: Array) -> None:
    labels = learnt.shape[1]
    for row in range(len(steps)):
        step = steps[row]
        excess = max(_misfit(step) - step[OWN_LIMIT], LIMIT * step[WORST] / (step[ALLOWED] + 0.1) - limit)
        unknown = (1 - step[IS_IDLE]) / (1 + np.exp(-excess / SOFTNESS))
        for label in range(labels):
            history[row, label] = learnt[row, label] * (1 - step[IS_IDLE] - unknown)
        history[row, labels], history[row, labels + 1] = step[IS_IDLE], unknown
