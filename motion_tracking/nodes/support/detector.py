"""Nodes that look for cues in each image, or in each stereo pair."""

from contextlib import closing
from functools import partial
from typing import Any, ClassVar

from motion_tracking.core.measurements import Frame, Keypoints
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.io.messages import read_stamp
from motion_tracking.io.recording import STEREO, CameraTopics
from motion_tracking.msg import People
from motion_tracking.nodes.seams.transforms import listen
from motion_tracking.nodes.support import diagnostics
from motion_tracking.nodes.support.base import TrackingNode
from motion_tracking.nodes.support.cue_messages import PEOPLE_SUFFIX, cue_topic, write_detection, write_people
from motion_tracking.nodes.support.topics import CalibrationSubscription, ImageSubscription, image_reader
from motion_tracking.perception.stereo.settings import StereoSettings
from motion_tracking.runtime.checkup.images import ImageValues
from motion_tracking.runtime.colour_watch import colour_cues
from motion_tracking.runtime.detection import Detectors
from motion_tracking.runtime.parts import STREAMS, nothing_seen
from motion_tracking.runtime.settings import BASE_FRAME, CameraSettings
from motion_tracking.runtime.sources import DamagedImage, fitting
from motion_tracking.runtime.viewpoints import Viewpoints

LONG_UNPAIRED = 30


class DetectorNode(TrackingNode):
    """Its ``NAME`` is the detector's."""

    IS_STEREO: ClassVar[bool] = False

    def start(self) -> None:
        viewpoints = None
        if self.IS_STEREO:
            viewpoints = Viewpoints(
                listen(self), [BASE_FRAME], rectified=StereoSettings.from_values(self.values).rectified
            )
        self._detectors = self.resources.enter_context(closing(Detectors([self.NAME], self.values, viewpoints)))
        cameras = STEREO if viewpoints else [CameraTopics(CameraSettings.from_values(self.values).name)]
        self._outlets = {
            type(blank): self.create_publisher(*reversed(cue_topic(STREAMS[type(blank)], cameras[0])), 30)
            for blank in nothing_seen(self.NAME, 0)
        }
        if outlet := self._outlets.get(Keypoints):
            self._people = self.create_publisher(People, outlet.topic_name + PEOPLE_SUFFIX, 30)
        self._unpaired, self._read_image = 0, image_reader(self)
        self._checks = [ImageValues(self.resolve_topic_name(camera.image)) for camera in cameras]
        self.every(diagnostics.PERIOD, partial(self._report, diagnostics.Diagnostics(self)))
        self._viewpoints = viewpoints or Viewpoints(TransformTree(), [BASE_FRAME])
        CalibrationSubscription(self, self._viewpoints, cameras)
        for side, camera in enumerate(cameras):
            ImageSubscription(self, camera, partial(self._detect, side), depth=1)

    def _checked(self, side: int, message: Any) -> Frame | DamagedImage:
        image = self._read_image(message)
        if isinstance(image, Frame) and (camera := self._viewpoints.cameras.get(side)):
            image = fitting(image, camera)
        self._checks[side].add(image)
        return image

    def _report(self, outlet: diagnostics.Diagnostics) -> None:
        needs_colour = bool(colour_cues([self.NAME], self.values))
        problems = [problem for check in self._checks for problem in check.problems(needs_colour=needs_colour)]
        outlet.publish({"images": diagnostics.finding_of(problems, "none is damaged")})
        for check in self._checks:
            check.start_over()

    def _detect(self, side: int, message: Any) -> None:
        found = self._detectors.detect(side, read_stamp(message), partial(self._checked, side, message))
        self._unpaired = 0 if found else self._unpaired + 1
        problem = found.problem if found else None
        if self._unpaired > LONG_UNPAIRED:
            problem = "the images have no partner from the other camera; is it running? See stereo.tolerance"
        if problem:
            self.get_logger().warning(problem, throttle_duration_sec=10.0, skip_first=True)
        if found:
            for detection in found.detections:
                if isinstance(detection, Keypoints):
                    self._people.publish(write_people(detection, found.frame_id))
                self._outlets[type(detection)].publish(write_detection(detection, found.frame_id))
            self._detectors.catch_up()
