"""Tracks a recording without ROS, as fast as it can."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Frame, ImuSample
from motion_tracking.core.pose import Pose
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.pipeline.configuration import Values
from motion_tracking.pipeline.detection import Detectors
from motion_tracking.pipeline.fusion import Fault, Fusion
from motion_tracking.pipeline.pairing import Pairing
from motion_tracking.pipeline.parts import detectors_for
from motion_tracking.pipeline.sources import DamagedImage, Event, Links, Right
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
        self._unpaired = 0

    def poses(self, events: Iterable[Event]) -> Iterator[Pose]:
        stereo = self.fusion.viewpoint if self.fusion.is_stereo else None
        with closing(Detectors(detectors_for(self._values), self._values, stereo)) as detectors:
            for event in events:
                self._take(event, detectors)
                yield from map(self._finished, self.fusion.advance())
            self._unpaired = detectors.pairs.unpaired
            yield from map(self._finished, self.fusion.advance(flush=True))

    def warnings(self) -> Iterator[str]:
        """What the user should know about the run so far."""
        yield from (f"{count} {fault.value}" for fault, count in self.fusion.faults.items())
        if self._unpaired:
            yield f"{self._unpaired} images had no partner from the other camera; see stereo.tolerance"
        if self.fusion.viewpoint.is_assumed:
            yield self.fusion.viewpoint.assumption
        if not self._has_imu and not self.fusion.is_stereo:
            yield "there is no IMU data, so only the camera was used"
        if not self._has_joints:
            yield "nobody was found; check that the face, shoulders and hands are in view"

    def _take(self, event: Event, detectors: Detectors) -> None:
        side, item = (1, event.item) if isinstance(event, Right) else (0, event)
        if isinstance(item, ImuSample):
            self._has_imu = True
            self.fusion.add_imu(item)
        elif isinstance(item, Camera):
            self.fusion.viewpoint.set_camera(side, item)
        elif isinstance(item, Links):
            for link in item.links:
                self._tree.add(link, static=item.static)
        else:
            self._look(side, item, detectors)

    def _look(self, side: int, image: Frame | DamagedImage, detectors: Detectors) -> None:
        if isinstance(image, DamagedImage):
            self.fusion.faults[Fault.BAD_IMAGE] += 1
        if look := detectors.look(side, image.stamp_ns, lambda: image):
            for detection in look.detections:
                self.fusion.add_detection(detection, look.frame.frame_id)
            if self._on_overlay and isinstance(look.frame, Frame):
                self._pairing.add_image(look.frame.stamp_ns, look.frame)

    def _finished(self, pose: Pose) -> Pose:
        self._has_joints |= bool(pose.joints)
        viewpoint = self.fusion.viewpoint
        if self._on_overlay and (frame := self._pairing.add_pose(pose)) and (view := viewpoint.view(pose.stamp_ns)):
            self._on_overlay(pose.stamp_ns, draw_overlay(frame.image, view, pose))
        return self.fusion.in_frame(pose, self._frame)
