"""A node that looks for one cue in each image."""

from contextlib import closing
from typing import Any

from motion_tracking.core.errors import InputError
from motion_tracking.formats.messages import read_frame, read_frame_id, read_stamp
from motion_tracking.nodes.seams.images import images
from motion_tracking.nodes.support.base import TrackingNode
from motion_tracking.nodes.support.own_messages import CUE_TOPICS, write_detection
from motion_tracking.nodes.support.topics import ImageSubscription
from motion_tracking.pipeline.parts import make_detector, nothing_seen


class DetectorNode(TrackingNode):
    """Its ``NAME`` is the cue's."""

    def start(self) -> None:
        self._detector = self.resources.enter_context(closing(make_detector(self.NAME, self.values)))
        topic, kind = CUE_TOPICS[self.NAME]
        self._publisher = self.create_publisher(kind, topic, 30)
        ImageSubscription(self, self._look, depth=1)

    def _look(self, message: Any) -> None:
        try:
            frame = read_frame(message, images.decode)
        except InputError as error:
            self.get_logger().warning(str(error), throttle_duration_sec=5.0)
            detection = nothing_seen(self.NAME, read_stamp(message))
        else:
            detection = self._detector.detect(frame)
        self._publisher.publish(write_detection(detection, read_frame_id(message)))
