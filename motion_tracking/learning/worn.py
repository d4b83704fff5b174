"""Learns the activities that have only recordings of worn sensors, and tests them on people who are left out."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.pose import UNKNOWN
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.learning.discriminants import Moments, fit, moments_of, strap_signs, with_misfits
from motion_tracking.learning.expectation import Expectation
from motion_tracking.learning.people import folds_of, people_of
from motion_tracking.papers.activity import model as stored
from motion_tracking.papers.activity.model import Discriminants, WornActivity, WornModel
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.activity.worn.evidence import evidence_of, of_best_view, weights_of
from motion_tracking.papers.activity.worn.features import FRAMES, VERTICAL, WIDTH, WINDOW, Averager, views_of
from motion_tracking.papers.activity.worn.labeller import Labeller
from motion_tracking.papers.activity.worn.signals import RATE, resampled, signal_of
from motion_tracking.perception.inertial.placement import PlacementSettings
from motion_tracking.runtime.imu_gate import cleaned

HOP = 5
"""Frames from one window to the next."""
PERIOD = HOP / RATE
LONGEST, BOUT = 3600.0, 3.0
"""Seconds: of a take, and over which a misfit is averaged."""
MOST_TESTED = round(120 / PERIOD)
"""Windows of each take."""
MOST_FOLDS = 10
CLEAR_SIGN = 0.25
"""The share of gravity along an axis, on average."""
_log = logging.getLogger(__name__)


class WornTake(NamedTuple):
    activity: str
    name: str
    features: Mapping[str, Array]
    """(windows, 2, features) for each sensor, with NaN where it was silent."""
    seconds: float

    def of(self, sensors: Sequence[str]) -> Array:
        """(windows, sensors, 2, features) of the windows in which one of them sends."""
        silent = np.full((len(next(iter(self.features.values()))), 2, WIDTH), np.nan)
        rows = np.stack([self.features.get(sensor, silent) for sensor in sensors], axis=1)
        return np.asarray(rows[np.isfinite(rows[:, :, 0, 0]).any(axis=1)])


def worn_take(activity: str, name: str, streams: Mapping[str, Sequence[ImuSample]]) -> WornTake:
    """The sensors are taken to start together, as their logs may each have a clock of their own."""
    series = {}
    for segment, samples in streams.items():
        usable = list(filter(None, map(cleaned, samples)))
        stamps, rows = np.unique([sample.stamp_ns for sample in usable], return_index=True)
        if not (usable := [usable[row] for row in rows]):
            raise InputError(f"its {segment} sensor gives no orientation, nor both acceleration and rate")
        series[segment] = (stamps - stamps[0]) / 1e9, np.array(list(map(signal_of, usable, [None, *usable])))
    seconds = max(times[-1] for times, _ in series.values())
    if not WINDOW <= seconds <= LONGEST:
        raise InputError(f"it lasts {seconds:.4g} s, and a recording may last from {WINDOW:g} to {LONGEST:g} s")
    ends = np.arange(round(seconds * RATE) + 1) / RATE
    signals = np.stack([resampled(*own, ends) for own in series.values()], axis=1)
    windows = sliding_window_view(signals, FRAMES, axis=0)[::HOP].swapaxes(2, 3)
    features = np.concatenate([views_of(part) for part in np.array_split(windows, len(ends) // 5000 + 1)])
    found = {s: own for s, own in zip(series, features.swapaxes(0, 1), strict=True) if np.isfinite(own).any()}
    if not found:
        raise InputError(f"none of its sensors sends for {WINDOW:g} s without a gap")
    return WornTake(activity, name, found, seconds)


class _Trial(NamedTuple):
    model: Discriminants
    """Of the people who are not left out."""
    labels: list[str]
    tested: list[int]
    misfits: Array


class WornStudy:
    """The takes of all activities, with the models that lack each of their people in turn."""

    def __init__(self, takes: Sequence[WornTake]) -> None:
        self._names = list(dict.fromkeys(take.activity for take in takes))
        self._sensors = _shared_sensors(takes, self._names)
        self._takes = [take for take in takes if take.features.keys() & self._sensors]
        self._people = people_of([take[:2] for take in self._takes])
        self._features = [take.of(self._sensors) for take in self._takes]
        self._signs = strap_signs(self._moments_of(self._features))[:, :, None]
        self._moments = self._moments_of([own * signs for own, signs in zip(self._features, self._signs, strict=True)])
        self._trials = list(filter(None, map(self._trial, folds_of(self._people, MOST_FOLDS))))

    def model(self, placement: PlacementSettings | None = None) -> WornModel:
        """Without a ``placement``, it is guessed."""
        whole, activities = fit(self._moments), []
        assert whole is not None
        for name in self._names:
            durations = [take.seconds for take in self._takes if take.activity == name]
            activities.append(WornActivity(name, len(durations), round(sum(durations) * stored.RATE)))
        limited = with_misfits(whole, [trial.misfits for trial in self._trials])
        return WornModel(tuple(activities), self._sensors, limited, placement or self._placement())

    def expectation(self) -> Expectation:
        expectation = Expectation("worn sensors")
        for trial in self._trials:
            limited = with_misfits(trial.model, [other.misfits for other in self._trials if other is not trial])
            for row in trial.tested:
                states = _states(limited, self._sensors, self._features[row][:MOST_TESTED])
                expectation.add(self._people[row], self._takes[row].activity, (trial.labels[s] for s in states))
        return expectation

    def _placement(self) -> PlacementSettings:
        """Limbs and trunk are more often upright than not. The usual axis is kept wherever gravity shows its sign."""
        down = ["+x"] * len(BODY_SEGMENTS)
        ups = np.nanmean([own.means[:, VERTICAL] for own in self._moments], axis=0)
        for sensor, up in zip(self._sensors, ups, strict=True):
            axis = 0 if abs(up[0]) > CLEAR_SIGN else int(np.abs(up).argmax())
            down[BODY_SEGMENTS.index(sensor)] = "+-"[int(up[axis] > 0)] + "xyz"[axis]
        return PlacementSettings(tuple(down), tuple("+x" if axis[1] == "z" else "+z" for axis in down))

    def _moments_of(self, features: Sequence[Array]) -> list[Moments]:
        numbers = (self._names.index(take.activity) for take in self._takes)
        return list(map(moments_of, numbers, self._people, (own[:, :, 0] for own in features)))

    def _trial(self, fold: set[str]) -> _Trial | None:
        others = [own for own in self._moments if own.person not in fold]
        known = sorted({own.activity for own in others})
        tested = [row for row, own in enumerate(self._moments) if own.person in fold and own.activity in known]
        if not tested or not (model := fit(others)):
            return None
        misfits = [_misfits(model, self._sensors, self._features[r][:MOST_TESTED] * self._signs[r]) for r in tested]
        return _Trial(model, [*(self._names[number] for number in known), UNKNOWN], tested, np.concatenate(misfits))


def _shared_sensors(takes: Sequence[WornTake], names: Sequence[str]) -> tuple[str, ...]:
    held = {name: {sensor for take in takes if take.activity == name for sensor in take.features} for name in names}
    lacking = {sensor: [name for name in names if sensor not in held[name]] for sensor in BODY_SEGMENTS}
    if all(lacking.values()):
        each = "; ".join(f"{name} has {', '.join(sorted(own))}" for name, own in held.items())
        raise InputError(f"no sensor was worn in all the activities: {each}")
    for sensor, without in lacking.items():
        if 0 < len(without) < len(names):
            _log.warning("the %s sensor is not used: no take of '%s' has it", sensor, without[0])
    return tuple(sensor for sensor, without in lacking.items() if not without)


def _misfits(model: Discriminants, sensors: Sequence[str], features: Array) -> Array:
    """(windows, sensors) for the activity that each window is taken for, of those in which all sensors send."""
    complete = features[np.isfinite(features[:, :, 0, 0]).all(axis=1)]
    if not len(complete):
        return np.zeros((0, len(sensors)))
    averager = Averager(len(sensors))
    views = np.array([averager.completed(row, PERIOD) for row in complete])
    misfits = of_best_view(evidence_of(model, views), weights_of(sensors)).misfits
    return np.asarray(uniform_filter1d(misfits, round(BOUT / PERIOD), axis=0))


def _states(model: Discriminants, sensors: Sequence[str], features: Array) -> Iterator[int]:
    """As a pose table would have them."""
    steps = min(round(ActivitySettings().hindsight / PERIOD), len(features))
    labeller = Labeller(model, sensors, steps)
    for count, row in enumerate(features, 1):
        labeller.step(row, PERIOD)
        if count >= steps:
            yield int(labeller.smoother.history()[0].argmax())
    yield from labeller.smoother.history()[1:].argmax(axis=1).tolist()
