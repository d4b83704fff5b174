"""Runs one of the papers' methods, once it has the starting point that the papers take as given."""

import math
from collections.abc import Mapping

import numpy as np

from motion_tracking.body.arm import ANGLES
from motion_tracking.body.dimensions import HAND_CENTRE
from motion_tracking.body.straps import Strap
from motion_tracking.core.detections import Detections, Measurement
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array, axis_vector, norm, turn, unit
from motion_tracking.core.measurements import ImuSample, to_seconds
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.segments import FOREARM, TRUNK
from motion_tracking.core.tracker import HIDDEN_AFTER, LONGEST_STEP, RESTART_AFTER_SILENCE, Tracker, TrackerSettings
from motion_tracking.papers.arm.estimate import JOINTS, measure_names
from motion_tracking.papers.arm.geometric import Geometric, GeometricOnWrist
from motion_tracking.papers.arm.hybrid import ExtendedKalman, Inertial, Layered, ParticleFilter
from motion_tracking.papers.arm.settings import ArmSettings
from motion_tracking.papers.arm.setup import Setup, Target
from motion_tracking.papers.catalogue import chosen
from motion_tracking.perception.inertial.integration import ImuIntegrator

Paper = Geometric | GeometricOnWrist | Inertial | ExtendedKalman | ParticleFilter
PAPERS: dict[str, type[Paper]] = {
    "layered": Layered,
    "pf": ParticleFilter,
    "ekf": ExtendedKalman,
    "inertial": Inertial,
    "geometric": Geometric,
}
WARM_UP = 0.8
"""Seconds from the first sight of the hand."""
LOOSEST_HEADING = 0.35
SHORTEST_STEP = 0.001


class ArmTracker:
    """``warm_up`` finds the wrist, and whatever of shoulder, lengths and heading the settings leave out."""

    def __init__(
        self, tracker: TrackerSettings, settings: ArmSettings, straps: Mapping[str, Strap], warm_up: Tracker
    ) -> None:
        self.method, self.cues = chosen(tracker, "arm")
        if self.method != "geometric" and settings.imu_segment != FOREARM:
            raise InputError(f"the method {self.method} needs the IMU on the wrist: arm.imu_placement")
        self.joint_names, self.angle_names = settings.named(JOINTS), settings.named(ANGLES)
        self.measure_names = measure_names(settings)
        self._tracker, self._settings, self._straps, self._warm_up = tracker, settings, straps, warm_up
        self._flexion_axis(settings.imu_segment)
        self.reset()

    def prepare(self) -> None:
        self._warm_up.prepare()

    def reset(self) -> None:
        self._rng = np.random.default_rng(self._tracker.seed)
        self._imus: dict[str, ImuIntegrator] = {}
        self._stamp_ns, self._unseen = 0, 0.0
        self._start_again(Status.STARTING)

    def absorb(self, sample: ImuSample, /) -> None:
        self._keep(sample)
        if self._paper is None:
            self._warm_up.absorb(sample)

    def update(self, measurement: Measurement, /) -> Pose | None:
        stamp_ns, detections = measurement.stamp_ns, measurement if isinstance(measurement, Detections) else None
        if isinstance(measurement, ImuSample):
            self._keep(measurement)
        if self._paper is None:
            return self._watch(self._warm_up.update(measurement))
        if (elapsed := to_seconds(stamp_ns - self._stamp_ns)) < 0:
            raise ValueError(f"a measurement is {-elapsed:.3f} s older than the last pose; sort them, or reset")
        if detections is None and elapsed < LONGEST_STEP:
            return None
        self._stamp_ns, self._unseen = stamp_ns, self._unseen + elapsed
        if elapsed > RESTART_AFTER_SILENCE or (self._unseen > self._settings.lost_after and self.method != "inertial"):
            self._start_again(Status.LOST)
        if self._paper is None or (imu := self._imus[self._segment].take(stamp_ns)) is None:
            return Pose(stamp_ns, Status.LOST)
        view = detections.view if detections else None
        estimate = self._paper.step(max(elapsed, SHORTEST_STEP), imu, view, self._target(detections))
        self._joints, self._unseen = estimate.joints, 0.0 if estimate.hand_seen else self._unseen
        is_seen = self._unseen < HIDDEN_AFTER and self.method != "inertial"
        return estimate.to_pose(stamp_ns, Status.TRACKING if is_seen else Status.DEGRADED, self._settings)

    def _keep(self, sample: ImuSample) -> None:
        if sample.orientation is None:
            raise ValueError("the tracker needs IMU samples with an orientation; see OrientationFilter")
        if (segment := sample.segment or self._settings.imu_segment) != TRUNK:
            self._imus.setdefault(segment, ImuIntegrator()).add(sample)

    def _start_again(self, waiting: Status) -> None:
        self._warm_up.reset()
        self._paper: Paper | None = None
        self._found_ns: int | None = None
        self._waiting = waiting

    def _watch(self, pose: Pose | None) -> Pose | None:
        if pose is None:
            return None
        self._stamp_ns, wanted = pose.stamp_ns, self._settings.imu_segment
        sending = [segment for segment, imu in self._imus.items() if imu.take(pose.stamp_ns)]
        # Only ``geometric`` works with an IMU on either bone.
        self._segment = sending[0] if sending and wanted not in sending and self.method == "geometric" else wanted
        if pose.status is Status.TRACKING:
            self._found_ns = pose.stamp_ns if self._found_ns is None else self._found_ns
            is_aligned = pose.details.get(f"{self._segment}_imu_heading_std", math.inf) <= LOOSEST_HEADING
            if is_aligned and to_seconds(pose.stamp_ns - self._found_ns) >= WARM_UP:
                is_on_wrist = self.method == "geometric" and self._segment == FOREARM
                self._joints, self._unseen = np.array(list(pose.joints.values())), 0.0
                self._paper = (GeometricOnWrist if is_on_wrist else PAPERS[self.method])(self._setup(pose))
        return Pose(pose.stamp_ns, self._waiting)

    def _setup(self, pose: Pose) -> Setup:
        found, given, strap = pose.details, self._settings, self._straps[self._segment]
        heading = found[f"{self._segment}_imu_heading"]
        if strap.heading is not None and math.cos(strap.heading - heading) >= math.cos(2 * LOOSEST_HEADING):
            heading = strap.heading
        return Setup(
            shoulder=self._joints[0] if given.shoulder is None else np.array(given.shoulder),
            upper_arm_length=given.upper_arm_length or found["upper_arm_length"],
            forearm_length=given.forearm_length or found["forearm_length"],
            world_from_reference=turn("z", heading),
            limb_axis=strap.along,
            flexion_axis=self._flexion_axis(self._segment),
            wrist=self._joints[2],
            velocity=np.array([found[f"{self._segment}_imu_velocity_{axis}"] for axis in "xyz"]),
            facing=pose.measures["trunk_facing"],
            count=self._tracker.particles,
            rng=self._rng,
        )

    def _flexion_axis(self, segment: str) -> Array:
        strap = self._straps[segment]
        axis: Array = (
            strap.segment_from_sensor[0] if strap.is_measured else axis_vector(self._settings.imu_flexion_axis)
        )
        if segment != FOREARM and abs(axis @ strap.along) > 0.5:
            raise InputError("arm.imu_flexion_axis must be across arm.imu_axis, not along it")
        return axis

    def _target(self, detections: Detections | None) -> Target | None:
        """The patch where the hand is expected, else the colour tracker's window, else a wrist keypoint."""
        if detections and (colour := detections.colour):
            beyond = HAND_CENTRE if colour.kind == "skin" else 0.0
            _, elbow, end = self._joints
            expected = detections.view.project(end + beyond * unit(end - elbow))
            # The papers start CAMSHIFT on the hand. Ours waits for movement, and may settle on the other hand.
            blobs = [blob for blob in (colour.tracked, *colour.candidates) if blob]
            there = [blob for blob in blobs if norm(expected - (blob.x, blob.y)) < blob.size]
            if patch := there[0] if there else colour.tracked:
                return Target(np.array([patch.x, patch.y]), beyond)
        (wrist,) = self._settings.named(["wrist"])
        if detections and detections.keypoints and (row := detections.keypoints.usable().get(wrist)) is not None:
            return Target(detections.keypoints.pixels[row], 0.0)
        return None
