"""Nodes that look for cues in each image, or in each stereo pair."""

from contextlib import closing
from functools import partial
from typing import Any, ClassVar

from motion_tracking.formats.messages import read_stamp
from motion_tracking.formats.recording import CAMERA, STEREO
from motion_tracking.nodes.seams.images import images
from motion_tracking.nodes.seams.transforms import listen
from motion_tracking.nodes.support.base import TrackingNode
from motion_tracking.nodes.support.cue_messages import CUE_TOPICS, write_detection
from motion_tracking.nodes.support.topics import CalibrationSubscription, ImageSubscription
from motion_tracking.pipeline.detection import Detectors
from motion_tracking.pipeline.parts import STREAMS, nothing_seen
from motion_tracking.pipeline.settings import BASE_FRAME
from motion_tracking.pipeline.sources import decoded
from motion_tracking.pipeline.viewpoint import Viewpoint
from motion_tracking.vision.stereo.settings import StereoSettings

LONG_UNPAIRED = 30


class DetectorNode(TrackingNode):
    """Its ``NAME`` is the detector's."""

    IS_STEREO: ClassVar[bool] = False

    def start(self) -> None:
        viewpoint = None
        if self.IS_STEREO:
            viewpoint = Viewpoint(
                listen(self), [BASE_FRAME], rectified=StereoSettings.from_values(self.values).rectified
            )
        self._detectors = self.resources.enter_context(closing(Detectors([self.NAME], self.values, viewpoint)))
        self._outlets = {
            type(blank): self.create_publisher(*reversed(CUE_TOPICS[STREAMS[type(blank)]]), 30)
            for blank in nothing_seen(self.NAME, 0)
        }
        self._since_look = 0
        if viewpoint:
            CalibrationSubscription(self, viewpoint, STEREO)
        for side, camera in enumerate(STEREO if viewpoint else [CAMERA]):
            ImageSubscription(self, camera, partial(self._look, side), depth=1)

    def _look(self, side: int, message: Any) -> None:
        look = self._detectors.look(side, read_stamp(message), partial(decoded, message, images.decode))
        self._since_look = 0 if look else self._since_look + 1
        problem = look.problem if look else None
        if self._since_look > LONG_UNPAIRED:
            problem = "the images have no partner from the other camera; is it running? See stereo.tolerance"
        if problem:
            self.get_logger().warning(problem, throttle_duration_sec=10.0, skip_first=True)
        if look:
            for detection in look.detections:
                self._outlets[type(detection)].publish(write_detection(detection, look.frame.frame_id))
