"""The tracker for any rig: when it starts and steps, when it is lost, and how far its poses can be trusted."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from motion_tracking.body.model import BodyModel
from motion_tracking.body.skeleton import BONES
from motion_tracking.core import guessed_view
from motion_tracking.core.detections import Detections, Measurement, StereoDetections
from motion_tracking.core.measurements import ImuSample, to_seconds
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.tracker import HIDDEN_AFTER, LONGEST_STEP, RESTART_AFTER_SILENCE
from motion_tracking.estimation.strategies import STRATEGIES
from motion_tracking.measurements import silhouette
from motion_tracking.tracking.estimate import details_of, deviation_names, with_uncertainty
from motion_tracking.tracking.filter import USUAL_STEP, BodyFilter
from motion_tracking.tracking.imus import ForwardAxis
from motion_tracking.tracking.notes import Notes
from motion_tracking.tracking.readings import Reading, Readings
from motion_tracking.tracking.reports import Report, Skeleton
from motion_tracking.tracking.sampling import Sampler
from motion_tracking.tracking.setup import Setup

SAME_MOMENT = 0.004
CAMERA_MISSED_AFTER = 0.3
GLANCE = 0.1
"""Seconds for which images may fail to show the person before the status says so."""
SIZES = (0.45, 1.4)
"""Times the average adult's. Anything else is no person, or is seen by a camera that is not where TF says."""
UNCERTAIN_STD, CERTAIN_STD = 0.11, 0.105
"""Standard deviations in metres of an observed joint, from the hips, at which ``degraded`` begins and ends."""
FELT_JOINTS = {"torso": ("torso", "l_shoulder", "r_shoulder")} | {name: ends[1:] for name, ends in BONES.items()}
"""Those that a segment's IMU places, from the joint before them."""
SEEN_WITH = {"head": {"nose", "l_ear", "r_ear"}, "torso": {"l_shoulder", "r_shoulder"}, "body": {"l_hip", "r_hip"}}


class BodyTracker:
    """Returns a pose for each image, and between images whenever the IMUs have run on for long enough."""

    def __init__(self, setup: Setup, report: Report | None = None) -> None:
        self.method, self.cues, self._given = setup.method, setup.cues, setup
        self._model = BodyModel(setup.limbs, exercising=setup.side if setup.seat else None)
        self.report = report = report or Skeleton(setup.limbs)
        self.joint_names, self.angle_names = report.joint_names, report.angle_names
        self.measure_names = report.measure_names + deviation_names(report.angle_names)
        self.measure_names += guessed_view.MEASURE_NAMES * setup.calibrates
        self._notes = Notes()
        self.reset()

    def prepare(self) -> None:
        self._model.place(np.zeros((1, self._model.rates.stop)))
        if "silhouette" in self.cues:
            silhouette.compile_kernel()

    def reset(self) -> None:
        self._setup, self._rng, self._readings = self._given, np.random.default_rng(self._given.seed), Readings()
        self.filter: BodyFilter | None = None
        self.forward_axes: Mapping[str, ForwardAxis] = {}
        self._sampler: Sampler | None = None
        self._origin_ns: int | None = None
        self._waiting, self._must_restart, self._is_uncertain = Status.STARTING, False, False
        self._time = self._imaged_at = self._seen_at = self._found_at = self._felt_at = -math.inf
        self._observed_at: dict[str, float] = {}

    def record_pasts(self) -> None:
        """For a smoother, which must then trim them. It starts the tracker anew."""
        self._given = replace(self._given, smooths=True)
        self.reset()

    def warnings(self) -> Iterator[str]:
        return self._notes.warnings(self._given.straps if self._given.guesses_axes else {})

    def absorb(self, sample: ImuSample, /) -> None:
        name = sample.segment or ""
        if (segment := self._setup.aliases.get(name, name)) in self._setup.straps:
            self._readings.add(segment, sample)

    def update(self, measurement: Measurement, /) -> Pose | None:
        if isinstance(measurement, StereoDetections):
            return [self.update(detections) for detections in measurement.by_camera()][-1]
        if self._origin_ns is None:
            self._origin_ns = measurement.stamp_ns
        time = to_seconds(measurement.stamp_ns - self._origin_ns)
        if time < self._time:
            raise ValueError(
                f"a measurement is {self._time - time:.3f} s older than the last pose; sort them, or reset"
            )
        if isinstance(measurement, Detections):
            self._imaged_at = time
            return self._step(measurement.stamp_ns, time, measurement)
        if isinstance(measurement, ImuSample):
            self.absorb(measurement)
        is_missed = time - max(self._imaged_at, 0) > CAMERA_MISSED_AFTER
        is_due = time - self._time >= LONGEST_STEP and (is_missed or self._setup.fills_in)
        return self._step(measurement.stamp_ns, time, None) if is_due else None

    def _step(self, stamp_ns: int, time: float, detections: Detections | None) -> Pose:
        elapsed = time - self._time if time - self._time >= SAME_MOMENT else 0.0
        readings = self._readings.take(stamp_ns) if elapsed else {}
        self._time = time if elapsed else self._time
        self._felt_at = time if readings else self._felt_at
        if self.filter and (
            elapsed > RESTART_AFTER_SILENCE or time - self._supported_at() > self._setup.person.lost_after
        ):
            self.filter, self._waiting = None, Status.LOST
        # After a long time unseen, or a plain mistake, an image is a better start than the estimate.
        is_stale = self._must_restart or time - self._seen_at > self._setup.person.lost_after
        has_started = (self.filter is None or is_stale) and self._start(time, elapsed, readings, detections)
        if self.filter is None:
            return Pose(stamp_ns, self._waiting)
        if not has_started:
            self.filter.step(time, elapsed, readings, detections if self.filter.cameras else None)
        self._review(self.filter, time, self.filter.as_seen(detections))
        body = self._sampler.step() if self._sampler and self.filter.observations else self.filter.bodies(1)
        state = self.filter.hypotheses.means[0]
        self.forward_axes = self.filter.imus.forward_axes(self.filter.hypotheses)
        pose = self.report.pose(stamp_ns, self._status(self.filter, time), body, self.forward_axes)
        pose = replace(pose, unobserved=self._unobserved(time))
        pose, largest_std = with_uncertainty(pose, self.filter, self.report.displayed)
        if self.filter.seen:
            self._is_uncertain = largest_std > (CERTAIN_STD if self._is_uncertain else UNCERTAIN_STD)
        pose = self.filter.in_room(replace(pose, status=Status.DEGRADED) if self._is_uncertain else pose, state)
        details = self.report.details(details_of(self.filter)) | (self._sampler.details() if self._sampler else {})
        return replace(pose, details=details)

    def _start(
        self, time: float, elapsed: float, readings: Mapping[str, Reading], detections: Detections | None
    ) -> bool:
        """From an image that shows a person or, where there is no estimate and no camera sees one, from the IMUs."""
        setup, elapsed = self._setup, min(elapsed, 1.0) or USUAL_STEP
        may_be_blind = self.filter is None and readings and not setup.needs_camera and time > CAMERA_MISSED_AFTER
        for image in [detections] * bool(detections) + [None] * bool(may_be_blind):
            if (candidate := BodyFilter(self._model, setup, self._rng)).start(time, elapsed, readings, image):
                self.filter, self._must_restart = candidate, False
                self._seen_at = time if image else self._seen_at
                self._sampler = (
                    Sampler(STRATEGIES[self.method], candidate, self._rng) if self.method in STRATEGIES else None
                )
                return True
        return False

    def _review(self, source: BodyFilter, time: float, detections: Detections | None) -> None:
        """Notes what the step observed, and whether it showed the estimate to be plainly wrong."""
        seen = source.seen | {joint for joint, signs in SEEN_WITH.items() if source.seen & signs}
        felt = [joint for segment in source.imus.readings for joint in FELT_JOINTS[segment]]
        # A keypoint that the body hides is used, but is no more than a guess.
        keypoints = detections and detections.keypoints
        guessed = set(keypoints.names) - keypoints.usable().keys() if keypoints else set()
        self._observed_at |= dict.fromkeys([*(seen - guessed), *felt], time)
        if seen and self._setup.needed_joint in (None, *seen):
            self._seen_at = self._found_at = time
        if detections and detections.keypoints and seen and source.imus.readings:
            points = detections.guessed_points
            sure = {name: points[name] for name in detections.keypoints.usable() if name in points}
            if straps := source.imus.better_straps(sure, source.hypotheses.means[0], min(source.elapsed, 0.2)):
                self._setup, self._must_restart = replace(self._setup, straps={**self._setup.straps, **straps}), True
        showing = [camera for camera in source.cameras.values() if time - camera.shown_at < HIDDEN_AFTER]
        self._must_restart |= bool(showing) and all(camera.is_contradicted for camera in showing)
        if source.is_strained and not self._must_restart:
            # A heading from another day may be the cause.
            straps = {segment: replace(strap, heading=None) for segment, strap in self._setup.straps.items()}
            self._setup, self._must_restart = replace(self._setup, straps=straps), True
        self._notes.add(source, detections)

    def _supported_at(self) -> float:
        return self._seen_at if self._setup.needs_camera else max(self._seen_at, self._felt_at)

    def _status(self, source: BodyFilter, time: float) -> Status:
        # Each camera's last image counts, unless the camera has fallen silent.
        is_seen = any(
            time - camera.time < HIDDEN_AFTER and camera.supported_at > camera.time - GLANCE
            for camera in source.cameras.values()
        )
        # Accelerometers alone give each segment's slope, but not which way it points.
        is_felt = self._imaged_at < 0 and any(reading.is_oriented for reading in source.imus.readings.values())
        sending, joint = source.imus.readings.keys(), self._setup.needed_joint
        is_whole = sending >= source.imus.worn.keys() and all(group & sending for group in self._setup.needed_imus)
        is_whole &= time - self._found_at < HIDDEN_AFTER or not joint
        is_sound = SIZES[0] < source.hypotheses.means[0, source.model.size] < SIZES[1] and not self._must_restart
        return Status.TRACKING if (is_seen or is_felt) and is_whole and is_sound else Status.DEGRADED

    def _unobserved(self, time: float) -> frozenset[str]:
        if self._setup.seat:
            # The seat holds the shoulder, and the status tells of the hand.
            return frozenset()
        return frozenset(
            name for name in self.joint_names if time - self._observed_at.get(name, -math.inf) >= HIDDEN_AFTER
        )
