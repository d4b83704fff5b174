"""``--best``: a first pass tracks and smooths a recording, and a second gives those poses out."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

from motion_tracking.core.detections import Measurement
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.pose import Pose
from motion_tracking.core.tracker import Tracker
from motion_tracking.estimation.smoothing import smoothed
from motion_tracking.measurements.base import Bodies
from motion_tracking.tracking.filter import BodyFilter
from motion_tracking.tracking.imus import ForwardAxis
from motion_tracking.tracking.tracker import BodyTracker

LAG = 150
"""Steps. A pose is smoothed with at least so many that follow it, and memory holds twice as many."""


class _Waiting(NamedTuple):
    pose: Pose | None
    step: int
    axes: Mapping[str, ForwardAxis]


class Smoother:
    """Stands in for its tracker in both passes, which must bring the same measurements."""

    def __init__(self, tracker: BodyTracker, spool: IO[bytes]) -> None:
        self.cues, self.joint_names = tracker.cues, tracker.joint_names
        self.angle_names, self.measure_names = tracker.angle_names, tracker.measure_names
        self._tracker, self._spool, self._is_replaying = tracker, spool, False
        tracker.record_pasts()
        self._filter: BodyFilter | None = None
        self._waiting: list[_Waiting] = []

    def prepare(self) -> None:
        self._tracker.prepare()

    def reset(self) -> None:
        self._tracker.reset()

    def warnings(self) -> Iterator[str]:
        return self._tracker.warnings()

    def absorb(self, sample: ImuSample, /) -> None:
        self._tracker.absorb(sample)

    def update(self, measurement: Measurement, /) -> Pose | None:
        if self._is_replaying:
            stored: Pose | None = pickle.load(self._spool)
            return stored
        pose = None
        try:
            pose = self._tracker.update(measurement)
        finally:
            self._keep(pose)
        return pose

    def replay(self) -> None:
        """Ends the first pass."""
        self._store(0)
        self._spool.seek(0)
        self._is_replaying = True

    def _keep(self, pose: Pose | None) -> None:
        if self._tracker.filter is not self._filter:
            self._store(0)
            self._filter = self._tracker.filter
        self._waiting.append(_Waiting(pose, self._filter.steps if self._filter else 0, self._tracker.forward_axes))
        if self._filter is None or self._waiting[-1].step - self._waiting[0].step >= 2 * LAG:
            self._store(LAG if self._filter else 0)

    def _store(self, held: int) -> None:
        """Smooths the waiting poses, but for those of the last ``held`` steps."""
        source = self._filter
        states = list(smoothed(source.hypotheses.means[0], source.hypotheses.pasts[0], held)) if source else []
        newest = source.steps if source else 0
        due = [item for item in self._waiting if newest - item.step >= held]
        del self._waiting[: len(due)]
        for pose, step, axes in due:
            final = pose
            if source and pose and pose.joints and newest - step < len(states):
                state = states[newest - step]
                report, body = self._tracker.report, Bodies(source.model, state[None], 1.0)
                found = report.pose(pose.stamp_ns, pose.status, body, axes)
                kept = {name: value for name, value in pose.measures.items() if name not in report.measure_names}
                final = replace(
                    pose,
                    joints=found.joints,
                    rotations=found.rotations,
                    angles=found.angles,
                    measures=kept | found.measures,
                )
                final = source.in_room(final, state)
            pickle.dump(final, self._spool)


class Smoothers:
    """One for each of several people, who come and go in the same order in both passes."""

    def __init__(self, make: Callable[[IO[bytes]], Smoother | None], folder: Path) -> None:
        self._make, self._folder = make, folder
        self._open: dict[Tracker, tuple[Smoother, IO[bytes]]] = {}
        self._count, self._is_replaying = 0, False

    def make(self) -> Smoother:
        self._count += 1
        spool = (self._folder / str(self._count)).open("rb" if self._is_replaying else "wb")
        smoother = self._make(spool)
        assert smoother
        self._open[smoother] = smoother, spool
        if self._is_replaying:
            smoother.replay()
        return smoother

    def finish(self, tracker: Tracker) -> None:
        smoother, spool = self._open.pop(tracker)
        with spool:
            smoother.replay()

    def close(self) -> None:
        """Ends a pass."""
        for tracker in list(self._open):
            self.finish(tracker)
        self._count, self._is_replaying = 0, True
