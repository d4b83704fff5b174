"""From measurements as they arrive to those that a tracker takes: checked, in order, and with each camera's view."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from enum import Enum
from typing import Any, NamedTuple

from motion_tracking.core.camera import Camera
from motion_tracking.core.depth import DepthImage
from motion_tracking.core.detections import Detections, Measurement, StereoDetections
from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import Detection, ImuSample
from motion_tracking.core.stereo import StereoDetection
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.perception.inertial.clock_offset import LAGS
from motion_tracking.perception.inertial.orientation import OrientationFilter
from motion_tracking.perception.stereo.settings import StereoSettings
from motion_tracking.runtime import imu_gate
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.depth import DamagedDepth, Depths
from motion_tracking.runtime.inspector import Inspector
from motion_tracking.runtime.parts import STREAMS, detectors_for
from motion_tracking.runtime.sequencer import Sequencer
from motion_tracking.runtime.settings import BASE_FRAME, ODOMETRY_FRAME, FusionSettings
from motion_tracking.runtime.viewpoints import Transforms, Viewpoints
from motion_tracking.tracking.people.choice import People
from motion_tracking.tracking.rigs import ImuUse, rig_of
from motion_tracking.tracking.settings import PersonSettings

IMU, DEPTH = "imu", "depth"
SEVERAL_NEED = "a camera, the cue keypoints, and the tracker body, full_body or arm"


class Stream(NamedTuple):
    kind: str
    """``imu``, ``depth``, or a cue."""
    sensor: str | int
    """The segment, or the camera's index."""


ANY_IMU = Stream(IMU, "")


class Fault(Enum):
    """What was wrong with a measurement; each value follows a count in a message."""

    LATE = "measurements were repeated or came too late; are the sensors on one clock? See fusion.max_delay"
    BAD_IMU = "IMU samples lacked what the tracker needs: an orientation, or a finite acceleration and rate"
    SPOILT_IMU = "IMU samples held NaN, an impossible value or a non-unit quaternion, which was left out"
    BAD_IMAGE = "images could not be decoded"
    BAD_DEPTH = "depth images could not be read"
    UNCALIBRATED = "images came with no calibration (CameraInfo), or a pair with no baseline in P or TF"
    UNPLACED = "images came from a camera that TF does not place"
    UNPAIRED = "images had no partner from the other camera; see stereo.tolerance"
    STALE_TF = "images had no transform for their own time, and took the newest"
    SKIPPED = "images were passed over, as the machine is too slow; use fewer particles or cues"
    NO_WEIGHT = "times a measurement ruled out every particle, and was ignored"
    BAD_POSE = "times the estimate broke down numerically, and tracking started again"
    BACKWARD = "times the clock ran backward and tracking started again"


class Break(Enum):
    """What the tracker has learnt is void from here on."""

    NEW_TIME = 1
    NEW_REFERENCE = 2
    """An IMU's heading or the camera's pose has another source, or is read in another way; or the person is another."""


class Feed:
    def __init__(self, values: Values, transforms: Transforms, *, compares: bool = False) -> None:
        """``compares`` checks the IMUs against the images, which a calibration has yet to relate."""
        settings, self.rig = FusionSettings.from_values(values), rig_of(values)
        self.cues = tuple(stream for streams in detectors_for(values).values() for stream in streams)
        """What is found in each camera's images, or in each pair."""
        self.usual_frame = settings.fixed_frame or BASE_FRAME
        """The frame of a pose table, unless another is asked for."""
        self.viewpoints = viewpoints_for(values, transforms)
        self.depths = Depths(self.viewpoints)
        self.inspector = Inspector(self.rig, self.viewpoints, settings.ignore, compares=compares)
        count, ranking = TrackerSettings.from_values(values).people, PersonSettings.from_values(values).choice
        if count > 1 and "keypoints" not in self.cues:
            raise InputError(f"tracker.people is {count}, which needs {SEVERAL_NEED}")
        self.people = People(count, ranking, self.rig.limbs)
        self.is_crowd = count > 1
        self.faults: Counter[Fault] = Counter()
        self.offset_ns = 0
        """How late images are stamped, which the cameras' poses must allow for."""
        streams = [Stream(cue, camera) for camera in range(len(self.rig.detected_cameras)) for cue in self.cues]
        # Beside a camera, any IMU will do for a start; without one, the first to send must not leave the rest behind.
        streams += [ANY_IMU] if self.rig.cameras and self.rig.worn else [Stream(IMU, name) for name in self.rig.worn]
        skew = LAGS[-1] if self.rig.worn else 0.0
        self._sequencer: Sequencer[Stream, Any] = Sequencer(streams, settings.max_delay, skew)
        self._preference = imu_gate.OrientationPreference()
        self._orientations: defaultdict[str | None, OrientationFilter] = defaultdict(OrientationFilter)
        self._named: set[str] = set()
        self._references: dict[str, object] = {}
        self._readings: dict[str, object] = {}
        self._reread_ns: dict[str, int] = {}
        """The stamp from which an IMU's samples are read in a new way."""
        self._before_restart: list[Measurement | Break] = []

    def add_camera(self, camera: Camera) -> None:
        """Its calibration. From now on, its detections are waited for."""
        self.viewpoints.set_camera(camera.index, camera)
        for cue in () if self.rig.is_paired else self.cues:
            self._sequencer.expect(Stream(cue, camera.index))

    def add_imu(self, sample: ImuSample) -> ImuSample | None:
        """Returns it as the tracker will read it, if that takes it."""
        segment, use = sample.segment or self.rig.unnamed_imu or "", self.rig.imu_use
        if segment not in self.rig.worn or (not sample.segment and segment in self._named):
            return None
        if sample.segment:
            self._named.add(segment)
        sample = self.inspector.conditioned(segment, sample)
        if self._readings.setdefault(segment, reading := self.inspector.reading_of(segment)) != reading:
            self._readings[segment], self._reread_ns[segment] = reading, sample.stamp_ns
            self._preference.forget(segment)
        if (usable := imu_gate.cleaned(sample, use)) is None:
            self.faults[Fault.BAD_IMU] += 1
            return None
        is_spoilt, usable = usable is not sample, usable if sample.segment else replace(usable, segment=segment)
        is_accepted = self._preference.accepts(usable)
        expects_orientation = not is_accepted and use is not ImuUse.ACCELERATION
        if is_spoilt and imu_gate.is_spoilt(sample, expects_orientation=expects_orientation):
            self.faults[Fault.SPOILT_IMU] += 1
        if is_accepted:
            self._sequencer.expect(Stream(IMU, segment), in_place_of=ANY_IMU)
            self._add(Stream(IMU, segment), usable)
        return self.inspector.placed(segment, sample)

    def add_detection(self, detection: Detection | StereoDetection, frame_id: str, camera: int = 0) -> None:
        self.viewpoints.frames[camera] = frame_id
        if (cue := STREAMS[type(detection)]) in self.cues:
            self._add(Stream(cue, camera), detection)

    def add_depth(self, image: DepthImage | DamagedDepth) -> None:
        """From now on, each colour image waits for the depth image that follows it."""
        if isinstance(image, DamagedDepth):
            self.faults[Fault.BAD_DEPTH] += 1
            self.depths.damage = image.reason
            return
        self._sequencer.expect(stream := Stream(DEPTH, str(image.camera)))
        self._sequencer.add(stream, image.stamp_ns, None)
        self.depths.add(image)

    def release(self, *, flush: bool = False) -> Iterator[Measurement | Break]:
        """What is due. ``flush`` takes all that waits, for when the data has ended or paused."""
        while self._before_restart:
            yield self._before_restart.pop(0)
        for stamp_ns, items in self._sequencer.release(everything=flush, is_held=self._awaits_transform):
            for stream in sorted(stream for stream in items if stream.kind == IMU):
                yield from self._oriented(items[stream])
            for camera in _cameras_of(items):
                found = {stream.kind: item for stream, item in items.items() if stream.sensor == camera}
                for item in self._detections(stamp_ns, camera, found):
                    if not isinstance(item, Break):
                        self.inspector.see_images(item)
                    yield item

    def has_lasting_heading(self, segment: str) -> bool:
        """Whether this IMU gives its own orientation. That of a raw one starts anew with each run."""
        return bool(self._references.get(f"{IMU}/{segment}"))

    def _add(self, stream: Stream, measurement: ImuSample | Detection | StereoDetection) -> None:
        if self._sequencer.runs_backward(stream, measurement.stamp_ns):
            self._before_restart = [*self.release(flush=True), Break.NEW_TIME]
            self.faults[Fault.BACKWARD] += 1
            self._sequencer.clear()
            self.viewpoints.transforms.clear()
            self._orientations.clear()
            self.inspector.start_over()
        if not self._sequencer.add(stream, measurement.stamp_ns, measurement):
            self.faults[Fault.LATE] += 1

    def _awaits_transform(self, stamp_ns: int, items: dict[Stream, Any]) -> bool:
        return any(self.viewpoints.awaits_transform(stamp_ns - self.offset_ns, camera) for camera in _cameras_of(items))

    def _oriented(self, sample: ImuSample) -> Iterator[ImuSample | Break]:
        use, rate, segment = self.rig.imu_use, sample.angular_velocity, sample.segment or ""
        if sample.stamp_ns >= self._reread_ns.get(segment, math.inf):
            del self._reread_ns[segment]
            self._orientations.pop(segment, None)
            self.inspector.start_over()
            yield Break.NEW_REFERENCE
        if use is not ImuUse.ACCELERATION:
            yield from self._note_reference(f"{IMU}/{sample.segment}", sample.orientation is not None)
        # The drivers of accelerometers often leave the rate at zero without marking it as absent.
        has_gyroscope = sample.segment in self._orientations or (rate is not None and rate.any())
        if has_gyroscope or use is ImuUse.ORIENTATION:
            sample = self._orientations[sample.segment].complete(sample)
        else:
            sample = replace(sample, angular_velocity=None)
        self.inspector.see_imu(sample)
        self.people.feel(sample)
        yield from self._note_reference(f"placing/{segment}", self.inspector.placing_of(segment))
        if placed := self.inspector.placed(segment, sample):
            yield placed

    def _detections(
        self, stamp_ns: int, camera: int, found: dict[str, Any]
    ) -> Iterator[Detections | StereoDetections | Break]:
        viewpoints, taken_ns = self.viewpoints, stamp_ns - self.offset_ns
        view, pair = viewpoints.view(taken_ns, camera), viewpoints.stereo_camera() if self.rig.is_paired else None
        if view is None or (self.rig.is_paired and pair is None):
            self.faults[Fault.UNPLACED if camera in viewpoints.unplaced else Fault.UNCALIBRATED] += 1
            return
        if viewpoints.awaits_transform(taken_ns, camera):
            self.faults[Fault.STALE_TF] += 1
        assumed = viewpoints.anchor if viewpoints.is_assumed else None
        yield from self._note_reference("camera", (assumed, viewpoints.fixed_frame))
        yield from self._note_reference(f"lens/{camera}", view.camera.is_guessed)
        if pair:
            parts = (found.get(cue) for cue in ("skin_blobs", "cue_images", "stereo_keypoints"))
            yield StereoDetections(stamp_ns, pair.views(view.world_from_camera), *parts)
        else:
            depth = self.depths.beside(stamp_ns, camera, view)
            detections = self.people.sorted_out(Detections(stamp_ns, view, camera=camera, depth=depth, **found))
            # Of several people each keeps their tracker, which knows nothing of another's IMUs.
            if self.people.has_switched and (self._readings or not self.is_crowd):
                self.inspector.forget_person()
                yield Break.NEW_REFERENCE
            yield detections

    def _note_reference(self, name: str, state: object) -> Iterator[Break]:
        if self._references.get(name, state) != state:
            yield Break.NEW_REFERENCE
        self._references[name] = state


def viewpoints_for(values: Values, transforms: Transforms) -> Viewpoints:
    fixed = FusionSettings.from_values(values).fixed_frame
    frames = [fixed] if fixed else [ODOMETRY_FRAME] * rig_of(values).follows_odometry + [BASE_FRAME]
    return Viewpoints(transforms, frames, rectified=StereoSettings.from_values(values).rectified)


def _cameras_of(streams: Iterable[Stream]) -> list[int]:
    return sorted({stream.sensor for stream in streams if isinstance(stream.sensor, int)})
