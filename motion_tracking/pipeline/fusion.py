"""From measurements as they arrive to poses. The fusion node and ``track`` both run this."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum

from motion_tracking.core.measurements import ColourTarget, Detection, ImuSample, Keypoints
from motion_tracking.core.pose import Pose
from motion_tracking.inertial.orientation import OrientationFilter
from motion_tracking.pipeline import imu_gate
from motion_tracking.pipeline.configuration import Values
from motion_tracking.pipeline.parts import cue_of, make_tracker
from motion_tracking.pipeline.sequencer import Sequencer
from motion_tracking.pipeline.settings import FusionSettings
from motion_tracking.pipeline.viewpoint import Transforms, Viewpoint
from motion_tracking.trackers.base import Sighting

IMU = "imu"


class Fault(Enum):
    """What was wrong with a measurement; each value follows a count in a message."""

    LATE = "measurements were repeated or came too late; are the sensors on one clock? See fusion.max_delay"
    BAD_IMU = "IMU samples held neither an orientation nor a finite acceleration and rate"
    BAD_IMAGE = "images could not be decoded"
    UNCALIBRATED = "images came with no calibration (CameraInfo)"
    BACKWARD = "times the clock ran backward and tracking started again"


class Fusion:
    def __init__(self, values: Values, transforms: Transforms) -> None:
        settings = FusionSettings.from_values(values)
        self.tracker = make_tracker(values)
        self.viewpoint = Viewpoint(transforms, settings.fixed_frame)
        self.faults: Counter[Fault] = Counter()
        self._sequencer: Sequencer[ImuSample | Detection] = Sequencer((IMU, *self.tracker.cues), settings.max_delay)
        self._preference = imu_gate.OrientationPreference()
        self._orientation = OrientationFilter()
        self._references: dict[str, bool] = {}
        self._before_restart: list[Pose] = []

    def add_imu(self, sample: ImuSample) -> None:
        usable = imu_gate.cleaned(sample)
        if usable is None:
            self.faults[Fault.BAD_IMU] += 1
        elif self._preference.accepts(usable):
            self._add(IMU, usable)

    def add_detection(self, detection: Detection, frame_id: str) -> None:
        self.viewpoint.camera_frame = frame_id
        self._add(cue_of(detection), detection)

    def advance(self, *, flush: bool = False) -> Iterator[Pose]:
        """Tracks what is due. ``flush`` takes all that waits, for when the data has ended or paused."""
        while self._before_restart:
            yield self._before_restart.pop(0)
        for stamp_ns, items in self._sequencer.release(everything=flush):
            if pose := self._step(stamp_ns, items):
                yield pose

    def _add(self, stream: str, measurement: ImuSample | Detection) -> None:
        if self._sequencer.runs_backward(stream, measurement.stamp_ns):
            self._before_restart = list(self.advance(flush=True))
            self.faults[Fault.BACKWARD] += 1
            self._sequencer.clear()
            self.viewpoint.transforms.clear()
            self._orientation = OrientationFilter()
            self.tracker.reset()
        if not self._sequencer.add(stream, measurement.stamp_ns, measurement):
            self.faults[Fault.LATE] += 1

    def _step(self, stamp_ns: int, items: dict[str, ImuSample | Detection]) -> Pose | None:
        """One pose at most for a stamp, since TF ignores a second."""
        pose = None
        if isinstance(sample := items.pop(IMU, None), ImuSample):
            self._note_reference("own orientation", sample.orientation is not None)
            pose = self.tracker.update(self._orientation.complete(sample))
        if not items:
            return pose
        view = self.viewpoint.view(stamp_ns)
        if view is None:
            self.faults[Fault.UNCALIBRATED] += 1
            return pose
        self._note_reference("assumed camera", self.viewpoint.is_assumed)
        keypoints, colour = items.get("keypoints"), items.get("colour")
        assert isinstance(keypoints, Keypoints | None)
        assert isinstance(colour, ColourTarget | None)
        return self.tracker.update(Sighting(stamp_ns, view, keypoints, colour))

    def _note_reference(self, name: str, state: bool) -> None:
        """What the tracker has learnt is void once the IMU's heading or the camera's pose has another source."""
        if self._references.get(name, state) != state:
            self.tracker.reset()
        self._references[name] = state
