"""From the sensors' features, step by step, to the probabilities of the activities and of none of them."""

import math
from collections.abc import Sequence

import numpy as np

from motion_tracking.core.geometry import Array, dot, norm
from motion_tracking.papers.activity.model import Discriminants
from motion_tracking.papers.activity.worn.evidence import Evidence, Straps, is_arm, of_best_view, weights_of
from motion_tracking.papers.activity.worn.features import HELD, RECENT, SIGNS, Averager
from motion_tracking.papers.activity.worn.smoother import Smoother

GAIN, SWITCH_RATE = 30.0, 1e-4
"""Both in a second. Sensors that agree switch the label in a quarter of a second, and doubtful ones take several."""
FALSE_ALARMS = 0.06
"""The share of the left-out takes' time that lies above the limit for ``unknown``. Brief excesses do not count."""
LEAST_LIMIT = 1.3
"""Takes of one person say too little of how others differ."""
UNKNOWN_SLOPE, UNKNOWN_LEAD = 1.0, 0.3
"""The evidence for ``unknown`` is bounded, so that a window that spans two activities does not bring it about."""
STANDING_LEAD = 0.7
"""The same bound for a person who stands still, and so is idle."""
FADING, LEAST_TRUST = 0.3, 0.15
"""Votes fade over this range of misfit about the limit, as such a window resembles some third activity."""
WORST_TILT, TILT_WEIGHT = math.radians(45), 5.0
"""A trunk or leg that is held further than this from the activity's posture makes it unknown, whatever the rest do."""


class Labeller:
    def __init__(self, model: Discriminants, sensors: Sequence[str], steps: int, tolerance: float = 1.0) -> None:
        self._model, self._weights, self._tolerance = model, weights_of(sensors), tolerance
        self._limits: dict[bytes, float] = {}
        self._averager, self._bears_weight = Averager(len(sensors)), ~is_arm(sensors)
        self._postures = model.centres @ np.linalg.pinv(model.projections)[:, HELD].swapaxes(1, 2)
        self.straps = Straps(model, sensors)
        self.smoother = Smoother(model.centres.shape[1] + 1, steps, SWITCH_RATE)
        """Its last state is none of the activities."""

    def step(self, views: Array, elapsed: float, *, is_standing: bool = False) -> None:
        """``views`` are (sensors, 2, features), with NaN for those that are silent. One at least is not."""
        rows = np.isfinite(views[:, 0, 0])
        weights = self._weights[rows] / self._weights[rows].sum()
        evidence = self.straps.evidence(self._averager.completed(views, elapsed), elapsed)
        found = of_best_view(Evidence(*(part[None][:, :, rows] for part in evidence)), weights)
        if (key := rows.tobytes()) not in self._limits:
            usual = float(np.quantile(self._model.misfits[:, rows] @ weights, 1 - FALSE_ALARMS))
            self._limits[key] = max(usual, LEAST_LIMIT) + math.log(self._tolerance)
        excess = weights @ found.misfits[0] + self._tilt_misfit(views, found.activities[0]) - self._limits[key]
        trust = 0.5 + (self._limits[key] - found.window_misfits[0]) / FADING
        votes = weights @ found.votes[0] * min(max(trust, LEAST_TRUST), 1)
        unknown = votes.max() + min(UNKNOWN_SLOPE * excess, STANDING_LEAD if is_standing else UNKNOWN_LEAD)
        self.smoother.step(GAIN * elapsed * np.append(votes, unknown), elapsed)

    def _tilt_misfit(self, views: Array, activity: int) -> float:
        """Zero for a sensor that moves, now or in that activity."""
        held, learnt = views[:, RECENT, HELD] * SIGNS[self.straps.turns, HELD], self._postures[:, activity]
        versines = np.nan_to_num(norm(held) * norm(learnt) - dot(held, learnt)) * self._bears_weight
        return TILT_WEIGHT * max(versines.max() - (1 - math.cos(WORST_TILT)), 0.0)
