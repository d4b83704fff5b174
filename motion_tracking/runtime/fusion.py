"""From measurements as they arrive to poses. The fusion node and ``track`` both run this."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from motion_tracking.core.detections import Measurement
from motion_tracking.core.errors import InputError
from motion_tracking.core.guessed_view import as_estimated
from motion_tracking.core.measurements import ImuSample, to_ns, to_seconds
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.tracker import Tracker
from motion_tracking.papers.arm.settings import ArmSettings
from motion_tracking.runtime.clock import Clock
from motion_tracking.runtime.coach import make_coach
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.feed import Break, Fault, Feed
from motion_tracking.runtime.follower import ImuFollower
from motion_tracking.runtime.pairing import CLOCK_OFFSET
from motion_tracking.runtime.settings import ClockSettings
from motion_tracking.runtime.viewpoints import Transforms
from motion_tracking.tracking.assembly import make_tracker
from motion_tracking.tracking.people.crowd import Crowd
from motion_tracking.tracking.rigs import ImuUse

BACKLOG_NS = to_ns(0.15)
LONGEST_SKIP_NS = to_ns(0.25)
_IDENTITY = np.eye(3)


class Fusion:
    """Measurements go to its ``feed``."""

    def __init__(self, values: Values, transforms: Transforms, *, follows_imu: bool = False) -> None:
        self.tracker, self.feed = make_tracker(values), Feed(values, transforms, compares=True)
        self.tracker.prepare()
        rig, arm = self.feed.rig, ArmSettings.from_values(values)
        self.clock = Clock(rig, ClockSettings.from_values(values).offset) if rig.limbs else None
        measures = (*self.tracker.measure_names, CLOCK_OFFSET) if self.clock else self.tracker.measure_names
        names = self.tracker.joint_names, self.tracker.angle_names, measures
        self.crowd = Crowd(lambda: make_tracker(values)) if self.feed.is_crowd else None
        """With several people, it takes the place of the ``tracker``."""
        self.columns = *names, rig.has_activity, rig.marks_unobserved, self.feed.is_crowd
        """What its pose table holds."""
        self._coach = make_coach(values, self.tracker.joint_names)
        self.follower = ImuFollower(arm.imu_segment) if follows_imu and rig.is_coached else None
        """It is to be given each IMU sample as it arrives."""
        self._tracked: dict[str | None, ImuSample] = {}
        self._stepped_ns = 0
        self._given: tuple[int | None, set[int | None]] = None, set()

    def advance(self, *, flush: bool = False, hurry: bool = False) -> Iterator[Pose]:
        """Tracks what is due. ``flush`` takes all that waits, for when the data has ended or paused.

        ``hurry`` passes over most of a backlog, so that a live tracker on a slow machine stays in the present.
        """
        due = self.feed.release(flush=flush)
        if self.clock:
            due = self._retimed(due, self.clock, flush=flush)
        newest_ns, held = 0, dict[int | None, Pose]()
        if hurry:
            due = iter(backlog := list(due))
            newest_ns = next((item.stamp_ns for item in reversed(backlog) if not isinstance(item, Break)), 0)
        for item in due:
            if isinstance(item, Break):
                (self.crowd or self.tracker).reset()
                if self._coach:
                    self._coach.interrupt(start_over=item is Break.NEW_TIME)
            elif newest_ns - item.stamp_ns > BACKLOG_NS and 0 <= item.stamp_ns - self._stepped_ns < LONGEST_SKIP_NS:
                self._skip(item)
            elif poses := self._update(item):
                if self._stepped_ns != poses[0].stamp_ns:
                    yield from self._once(held)
                self._stepped_ns = poses[0].stamp_ns
                held |= {pose.id: self._annotated(pose) for pose in poses}
        yield from self._once(held)

    def is_main(self, pose: Pose) -> bool:
        """Whether a pose that has just been returned is of the person whom the IMUs belong to."""
        return self.crowd is None or pose.id == self.crowd.main_id

    def in_frame(self, pose: Pose, frame: str | None = None) -> Pose:
        """A pose that has just been returned, in this frame or in the usual one."""
        frame, viewpoints = frame or self.feed.usual_frame, self.feed.viewpoints
        if not pose.joints or frame == viewpoints.fixed_frame:
            return pose
        view = viewpoints.view(pose.stamp_ns, viewpoints.anchor) if viewpoints.anchor in viewpoints.frames else None
        if view is None:
            if (wanted := viewpoints.nearest(frame, viewpoints.fixed_frame, pose.stamp_ns)) is None:
                raise InputError(f"TF does not lead from '{viewpoints.fixed_frame}' to '{frame}'")
            return pose.transformed(wanted)
        # By way of the camera, which also works where its pose in the fixed frame is only assumed.
        camera_frame = viewpoints.frames[viewpoints.anchor]
        if (wanted_from_camera := viewpoints.nearest(frame, camera_frame, pose.stamp_ns)) is None:
            raise InputError(f"TF does not lead from the camera's frame '{camera_frame}' to '{frame}'")
        return pose.transformed(wanted_from_camera @ as_estimated(view, pose.measures).camera_from_world)

    def _once(self, held: dict[int | None, Pose]) -> Iterator[Pose]:
        """Empties ``held``. A person gets one pose at most for a stamp, since TF ignores a second."""
        while held:
            pose = held.pop(next(iter(held)))
            self._given = self._given if pose.stamp_ns == self._given[0] else (pose.stamp_ns, set())
            if pose.id not in self._given[1]:
                self._given[1].add(pose.id)
                yield pose

    def _update(self, measurement: Measurement) -> list[Pose]:
        if isinstance(measurement, ImuSample):
            measurement = self._taken(measurement)
        if self.crowd:
            return self.crowd.update(measurement, self._step)
        return [pose] if (pose := self._step(self.tracker, measurement)) else []

    def _step(self, tracker: Tracker, measurement: Measurement) -> Pose | None:
        try:
            pose = tracker.update(measurement)
            is_sound = pose is None or _is_sound(pose)
        except np.linalg.LinAlgError:
            pose, is_sound = None, False
        if pose and pose.details.get("void_updates"):
            self.feed.faults[Fault.NO_WEIGHT] += 1
        if is_sound:
            return pose
        self.feed.faults[Fault.BAD_POSE] += 1
        tracker.reset()
        return Pose(measurement.stamp_ns, Status.LOST)

    def _retimed(
        self, items: Iterable[Measurement | Break], clock: Clock, *, flush: bool
    ) -> Iterator[Measurement | Break]:
        for item in items:
            if isinstance(item, Break):
                yield from clock.release()
                yield item
                if item is Break.NEW_TIME:
                    clock.reset()
            else:
                yield from clock.retimed(item)
            self.feed.offset_ns = clock.offset_ns
        if flush:
            yield from clock.release()

    def _annotated(self, pose: Pose) -> Pose:
        if not self.feed.inspector.approves() and pose.status is Status.TRACKING:
            pose = replace(pose, status=Status.DEGRADED)
        if self.follower and self.is_main(pose):
            self.follower.start_from(pose, self._tracked)
        if self.clock:
            pose = replace(pose, measures=pose.measures | {CLOCK_OFFSET: to_seconds(self.clock.offset_ns)})
        return replace(pose, feedback=self._coach.comment(pose)) if self._coach and self.is_main(pose) else pose

    def _skip(self, measurement: Measurement) -> None:
        if isinstance(measurement, ImuSample):
            (self.crowd or self.tracker).absorb(self._taken(measurement))
        else:
            self.feed.faults[Fault.SKIPPED] += 1

    def _taken(self, sample: ImuSample) -> ImuSample:
        """What the tracker gets of a sample. The clock may have used more."""
        if self.feed.rig.imu_use is ImuUse.ACCELERATION:
            sample = ImuSample(sample.stamp_ns, sample.acceleration, segment=sample.segment)
        self._tracked[sample.segment] = sample
        return sample


def _is_sound(pose: Pose) -> bool:
    """Whether it is fit for TF."""
    if not pose.joints:
        return True
    rotations = np.array(list(pose.rotations.values()))
    is_finite = math.isfinite(np.concatenate(list(pose.joints.values())).sum() + sum(pose.angles.values()))
    return bool(is_finite and np.abs(rotations @ rotations.swapaxes(1, 2) - _IDENTITY).max() < 1e-2)
