"""Labels the samples of worn sensors as they come."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from motion_tracking.core.geometry import Array, quaternion_of, rotation_of
from motion_tracking.core.measurements import ImuSample, to_seconds
from motion_tracking.papers.activity.model import WornModel
from motion_tracking.papers.activity.strapping import CROOKEDEST
from motion_tracking.papers.activity.worn.features import (
    FRAMES,
    HALF_TURNS,
    RECENT,
    VERTICAL,
    WINDOW,
    is_still,
    views_of,
)
from motion_tracking.papers.activity.worn.labeller import Labeller
from motion_tracking.papers.activity.worn.signals import LONGEST_GAP, RATE, resampled, signal_of

PERIOD = 0.1
DELAY = WINDOW / 3
"""Of a window's evidence: between the middles of its two views."""
_BEFORE = np.arange(1 - FRAMES, 1) / RATE


class Recogniser:
    def __init__(self, model: WornModel, long_axes: Array, hindsight: float, tolerance: float) -> None:
        """``long_axes`` are (sensors, 3): what lies along each sensor's segment, whichever way it points."""
        self._model, self._long_axes, steps = model, long_axes, math.ceil(hindsight / PERIOD) + 2
        self._labeller = Labeller(model.discriminants, model.sensors, steps, tolerance)
        self._signals: dict[str, deque[tuple[float, Array]]] = {sensor: deque() for sensor in model.sensors}
        self._previous: dict[str, ImuSample] = {}
        self._origin_ns: int | None = None
        self._steps: deque[tuple[float, bool]] = deque(maxlen=steps)
        """The time of each, and whether the person stood still."""
        self._due = 0.0
        self.is_complete = False
        """Whether all the model's sensors send."""
        self.is_resting = False
        """Whether they have just been still, which the label does not show yet."""

    @property
    def turned_sensors(self) -> list[str]:
        return [sensor for sensor, turn in zip(self._model.sensors, self._labeller.straps.turns, strict=True) if turn]

    def as_learnt(self, sample: ImuSample) -> ImuSample:
        """What the sensor would give if it were not turned over."""
        if sample.segment not in self._signals or sample.orientation is None:
            return sample
        if not (turn := self._labeller.straps.turns[self._model.sensors.index(sample.segment)]):
            return sample
        signs = HALF_TURNS[turn]
        force, rate = (
            None if part is None else part * signs for part in (sample.acceleration, sample.angular_velocity)
        )
        orientation = quaternion_of(rotation_of(sample.orientation) * signs)
        return replace(sample, acceleration=force, angular_velocity=rate, orientation=orientation)

    def absorb(self, sample: ImuSample) -> None:
        if (segment := sample.segment or "") not in self._signals:
            return
        if self._origin_ns is None:
            self._origin_ns = sample.stamp_ns
        signals, time = self._signals[segment], to_seconds(sample.stamp_ns - self._origin_ns)
        if signals and time <= signals[-1][0]:
            return
        signals.append((time, signal_of(sample, self._previous.get(segment))))
        self._previous[segment] = sample
        while len(signals) > 1 and signals[1][0] < time - WINDOW:
            signals.popleft()

    def history(self, stamps_ns: Array) -> Array:
        """(stamps, activities, idle and unknown) as they look at the last of the stamps, which is the present."""
        times = (stamps_ns - (self._origin_ns or 0)) / 1e9
        if times[-1] >= self._due:
            self._due = max(self._due + PERIOD, times[-1] + PERIOD / 2)
            self._step(times[-1])
        if not self._steps:
            return np.eye(len(self._model.activities) + 2)[[-1] * len(times)]
        ends, standing = np.array(self._steps).T
        rows = np.minimum(np.searchsorted(ends, times + DELAY), len(ends) - 1) - len(ends)
        found = self._labeller.smoother.history()[rows]
        return np.column_stack([found[:, :-1], found[:, -1] * standing[rows], found[:, -1] * (1 - standing[rows])])

    def _step(self, now: float) -> None:
        windows = np.full((len(self._signals), FRAMES, 6), np.nan)
        for window, signals in zip(windows, self._signals.values(), strict=True):
            if signals and now - signals[-1][0] <= LONGEST_GAP:
                times, values = zip(*signals, strict=True)
                window[:] = resampled(times, values, times[-1] + _BEFORE)
        views = views_of(windows)
        rows = np.isfinite(views[:, 0, 0])
        self.is_complete = bool(rows.all())
        if not rows.any():
            return
        slopes = np.abs((views[:, RECENT, VERTICAL] * self._long_axes).sum(axis=1))[rows]
        is_standing = bool(is_still(windows[rows, FRAMES // 2 :]).all() and slopes.min() > math.cos(CROOKEDEST))
        self.is_resting = bool(
            is_still(windows[rows, -FRAMES // 6 :]).all() and not is_still(windows[rows, : -FRAMES // 3]).all()
        )
        elapsed = min(now - self._steps[-1][0], WINDOW) if self._steps else PERIOD
        self._labeller.step(views, elapsed, is_standing=is_standing)
        self._steps.append((now, is_standing))
