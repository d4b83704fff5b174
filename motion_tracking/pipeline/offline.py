"""Tracks a recording without ROS, as fast as it can."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Frame, ImuSample
from motion_tracking.core.pose import Pose
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.pipeline.configuration import Values
from motion_tracking.pipeline.fusion import Fault, Fusion
from motion_tracking.pipeline.pairing import Pairing
from motion_tracking.pipeline.parts import Detector, make_detector, nothing_seen
from motion_tracking.pipeline.sources import DamagedImage, Event, Links
from motion_tracking.vision.camera import Camera
from motion_tracking.vision.overlay import draw_overlay


class OfflineRun:
    """Does in one process what the detector and fusion nodes do in a graph."""

    def __init__(
        self, values: Values, frame: str | None = None, on_overlay: Callable[[int, Array], None] | None = None
    ) -> None:
        self._values, self._frame, self._on_overlay = values, frame, on_overlay
        self._tree = TransformTree()
        self.fusion = Fusion(values, self._tree)
        self._pairing: Pairing[Frame] = Pairing()
        self._has_imu = self._has_joints = False

    def poses(self, events: Iterable[Event]) -> Iterator[Pose]:
        with ExitStack() as stack:
            detectors = {
                cue: stack.enter_context(closing(make_detector(cue, self._values))) for cue in self.fusion.tracker.cues
            }
            for event in events:
                self._take(event, detectors)
                yield from map(self._finished, self.fusion.advance())
            yield from map(self._finished, self.fusion.advance(flush=True))

    def warnings(self) -> Iterator[str]:
        """What the user should know about the run so far."""
        yield from (f"{count} {fault.value}" for fault, count in self.fusion.faults.items())
        if self.fusion.viewpoint.is_assumed:
            yield self.fusion.viewpoint.assumption
        if not self._has_imu:
            yield "there is no IMU data, so only the camera was used"
        if not self._has_joints:
            yield "no arm was found; check that the face, shoulder and hand are in view, and arm.side"

    def _take(self, event: Event, detectors: dict[str, Detector]) -> None:
        if isinstance(event, ImuSample):
            self._has_imu = True
            self.fusion.add_imu(event)
        elif isinstance(event, Camera):
            self.fusion.viewpoint.camera = event
        elif isinstance(event, Links):
            for link in event.links:
                self._tree.add(link, static=event.static)
        elif isinstance(event, DamagedImage):
            self.fusion.faults[Fault.BAD_IMAGE] += 1
            for cue in detectors:
                self.fusion.add_detection(nothing_seen(cue, event.stamp_ns), event.frame_id)
        else:
            for detector in detectors.values():
                self.fusion.add_detection(detector.detect(event), event.frame_id)
            if self._on_overlay:
                self._pairing.add_image(event.stamp_ns, event)

    def _finished(self, pose: Pose) -> Pose:
        self._has_joints |= bool(pose.joints)
        viewpoint = self.fusion.viewpoint
        if self._on_overlay and (frame := self._pairing.add_pose(pose)) and (view := viewpoint.view(pose.stamp_ns)):
            self._on_overlay(pose.stamp_ns, draw_overlay(frame.image, view, pose))
        if not pose.joints or self._frame in (None, viewpoint.fixed_frame):
            return pose
        assert self._frame is not None
        # By way of the camera, which also works where its pose in the fixed frame is only assumed.
        wanted_from_camera = viewpoint.nearest(self._frame, viewpoint.camera_frame, pose.stamp_ns)
        view = viewpoint.view(pose.stamp_ns)
        if wanted_from_camera is None or view is None:
            raise InputError(f"TF does not lead from the camera's frame '{viewpoint.camera_frame}' to '{self._frame}'")
        return pose.transformed(wanted_from_camera @ view.camera_from_world)
