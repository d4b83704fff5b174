"""From measurements as they arrive to poses. The fusion node and ``track`` both run this."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum
from typing import Any

from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import Detection, ImuSample, to_ns
from motion_tracking.core.pose import Pose
from motion_tracking.core.stereo import StereoDetection
from motion_tracking.inertial.orientation import OrientationFilter
from motion_tracking.pipeline import imu_gate
from motion_tracking.pipeline.configuration import Values
from motion_tracking.pipeline.parts import STREAMS, detectors_for, is_stereo, make_tracker
from motion_tracking.pipeline.sequencer import Sequencer
from motion_tracking.pipeline.settings import BASE_FRAME, ODOMETRY_FRAME, FusionSettings
from motion_tracking.pipeline.viewpoint import Transforms, Viewpoint
from motion_tracking.trackers.base import Sighting, StereoSighting
from motion_tracking.vision.stereo.settings import StereoSettings

IMU = "imu"
BACKLOG_NS = to_ns(0.15)
LONGEST_SKIP_NS = to_ns(0.25)


class Fault(Enum):
    """What was wrong with a measurement; each value follows a count in a message."""

    LATE = "measurements were repeated or came too late; are the sensors on one clock? See fusion.max_delay"
    BAD_IMU = "IMU samples held neither an orientation nor a finite acceleration and rate"
    BAD_IMAGE = "images could not be decoded"
    UNCALIBRATED = "images came with no calibration (CameraInfo), or a pair with no baseline in P or TF"
    STALE_TF = "images had no transform for their own time, and took the newest"
    SKIPPED = "images were passed over, as the machine is too slow; use fewer particles or cues"
    BACKWARD = "times the clock ran backward and tracking started again"


class Fusion:
    def __init__(self, values: Values, transforms: Transforms) -> None:
        settings = FusionSettings.from_values(values)
        self.tracker, self.is_stereo = make_tracker(values), is_stereo(values)
        self.tracker.prepare()
        self.cue_streams = tuple(stream for streams in detectors_for(values).values() for stream in streams)
        self.usual_frame = settings.fixed_frame or BASE_FRAME
        """The frame of a pose table, unless another is asked for."""
        follows_odometry = self.is_stereo and not settings.fixed_frame
        self.viewpoint = Viewpoint(
            transforms,
            (ODOMETRY_FRAME, BASE_FRAME) if follows_odometry else (self.usual_frame,),
            rectified=self.is_stereo and StereoSettings.from_values(values).rectified,
        )
        self.faults: Counter[Fault] = Counter()
        streams = self.cue_streams if self.is_stereo else (IMU, *self.cue_streams)
        self._sequencer: Sequencer[Any] = Sequencer(streams, settings.max_delay)
        self._preference = imu_gate.OrientationPreference()
        self._orientation = OrientationFilter()
        self._references: dict[str, object] = {}
        self._before_restart: list[Pose] = []
        self._stepped_ns = 0

    def add_imu(self, sample: ImuSample) -> None:
        usable = imu_gate.cleaned(sample)
        if usable is None:
            self.faults[Fault.BAD_IMU] += 1
        elif self._preference.accepts(usable):
            self._add(IMU, usable)

    def add_detection(self, detection: Detection | StereoDetection, frame_id: str) -> None:
        self.viewpoint.camera_frames[0] = frame_id
        if (stream := STREAMS[type(detection)]) in self.cue_streams:
            self._add(stream, detection)

    def advance(self, *, flush: bool = False, hurry: bool = False) -> Iterator[Pose]:
        """Tracks what is due. ``flush`` takes all that waits, for when the data has ended or paused.

        ``hurry`` passes over most of a backlog, so that a live tracker on a slow machine stays in the present.
        """
        while self._before_restart:
            yield self._before_restart.pop(0)
        due = list(self._sequencer.release(everything=flush, is_held=self._awaits_transform))
        for stamp_ns, items in due:
            if hurry and due[-1][0] - stamp_ns > BACKLOG_NS and 0 <= stamp_ns - self._stepped_ns < LONGEST_SKIP_NS:
                self._skip(items)
            elif pose := self._step(stamp_ns, items):
                self._stepped_ns = stamp_ns
                yield pose

    def in_frame(self, pose: Pose, frame: str | None = None) -> Pose:
        """A pose that has just been returned, in this frame or in the usual one."""
        frame = frame or self.usual_frame
        if not pose.joints or frame == self.viewpoint.fixed_frame:
            return pose
        # By way of the camera, which also works where its pose in the fixed frame is only assumed.
        wanted_from_camera, view = self.viewpoint.nearest(frame, pose.stamp_ns), self.viewpoint.view(pose.stamp_ns)
        if wanted_from_camera is None or view is None:
            raise InputError(
                f"TF does not lead from the camera's frame '{self.viewpoint.camera_frames[0]}' to '{frame}'"
            )
        return pose.transformed(wanted_from_camera @ view.camera_from_world)

    def _add(self, stream: str, measurement: ImuSample | Detection | StereoDetection) -> None:
        if self._sequencer.runs_backward(stream, measurement.stamp_ns):
            self._before_restart = list(self.advance(flush=True))
            self.faults[Fault.BACKWARD] += 1
            self._sequencer.clear()
            self.viewpoint.transforms.clear()
            self._orientation = OrientationFilter()
            self.tracker.reset()
        if not self._sequencer.add(stream, measurement.stamp_ns, measurement):
            self.faults[Fault.LATE] += 1

    def _awaits_transform(self, stamp_ns: int, items: dict[str, Any]) -> bool:
        return items.keys() != {IMU} and self.viewpoint.awaits_transform(stamp_ns)

    def _step(self, stamp_ns: int, items: dict[str, Any]) -> Pose | None:
        """One pose at most for a stamp, since TF ignores a second."""
        pose = self.tracker.update(self._oriented(items.pop(IMU))) if IMU in items else None
        if not items:
            return pose
        sighting = self._sighting(stamp_ns, items)
        if sighting is None:
            self.faults[Fault.UNCALIBRATED] += 1
            return pose
        if self.viewpoint.awaits_transform(stamp_ns):
            self.faults[Fault.STALE_TF] += 1
        self._note_reference("camera", (self.viewpoint.is_assumed, self.viewpoint.fixed_frame))
        return self.tracker.update(sighting)

    def _skip(self, items: dict[str, Any]) -> None:
        if IMU in items:
            self.tracker.absorb(self._oriented(items.pop(IMU)))
        if items:
            self.faults[Fault.SKIPPED] += 1

    def _oriented(self, sample: ImuSample) -> ImuSample:
        self._note_reference("own orientation", sample.orientation is not None)
        return self._orientation.complete(sample)

    def _sighting(self, stamp_ns: int, items: dict[str, Any]) -> Sighting | StereoSighting | None:
        view = self.viewpoint.view(stamp_ns)
        if view and not self.is_stereo:
            return Sighting(stamp_ns, view, items.get("keypoints"), items.get("colour"))
        if view and (camera := self.viewpoint.stereo_camera()):
            found = (items.get(stream) for stream in ("skin_blobs", "cue_images", "stereo_keypoints"))
            return StereoSighting(stamp_ns, camera.views(view.world_from_camera), *found)
        return None

    def _note_reference(self, name: str, state: object) -> None:
        """What the tracker has learnt is void once the IMU's heading or the camera's pose has another source."""
        if self._references.get(name, state) != state:
            self.tracker.reset()
        self._references[name] = state
