"""Subscribing to the sensors' topics."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from motion_tracking.core.errors import InputError
from motion_tracking.formats.messages import read_camera
from motion_tracking.formats.recording import COMPRESSED_TOPIC, IMAGE_TOPIC, INFO_TOPIC
from motion_tracking.graphs.settings import InputSettings
from motion_tracking.nodes.support.base import TrackingNode
from motion_tracking.pipeline.viewpoint import Viewpoint

POSE_TOPIC = "pose"
PARTICLES_TOPIC = "particles"
JOINT_STATES_TOPIC = "joint_states"
PROGRESS_TOPIC = "fusion/progress"
IMU_DEPTH = 1000
RAW_MISSED_AFTER = 1.0


def sensor_qos(node: TrackingNode, depth: int) -> QoSProfile:
    """Best effort, as REP-2003 has it, since that matches every publisher."""
    reliable = InputSettings.from_values(node.values).reliable
    return QoSProfile(
        depth=depth, reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    )


class Intake:
    """Subscriptions that are all emptied before any work is done on their messages.

    rclpy takes one message of each topic in turn, so under load the fastest topic would fall ever further behind.
    """

    def __init__(self, node: TrackingNode, work: Callable[[], None]) -> None:
        self._node, self._work = node, work
        self._inputs: list[tuple[Subscription, Callable[[Any], None]]] = []

    def subscribe(self, kind: type, topic: str, take: Callable[[Any], None], depth: int) -> None:
        def take_all(message: Any) -> None:
            take(message)
            self.drain()
            self._work()

        self._inputs.append(
            (self._node.create_subscription(kind, topic, take_all, sensor_qos(self._node, depth)), take)
        )

    def drain(self) -> None:
        for subscription, take in self._inputs:
            with subscription.handle:
                while taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
                    take(taken[0])


class ImageSubscription:
    """Raw and compressed images; where a driver publishes both, the raw ones. With depth 1, the newest wins."""

    def __init__(self, node: TrackingNode, callback: Callable[[Any], None], depth: int, *, serialized: bool = False):
        self._callback = callback
        self._raw_at = -RAW_MISSED_AFTER
        wanted, qos = InputSettings.from_values(node.values).images, sensor_qos(node, depth)
        if wanted != "compressed":
            node.create_subscription(Image, IMAGE_TOPIC, self._take_raw, qos, raw=serialized)
        if wanted != "raw":
            topic = node.resolve_topic_name(COMPRESSED_TOPIC)
            # As in image_transport, remapping the raw topic takes the compressed one along.
            if topic == node.resolve_topic_name(COMPRESSED_TOPIC, only_expand=True):
                topic = node.resolve_topic_name(IMAGE_TOPIC) + "/compressed"
            node.create_subscription(CompressedImage, topic, self._take_compressed, qos, raw=serialized)

    @property
    def is_raw(self) -> bool:
        return time.monotonic() - self._raw_at < RAW_MISSED_AFTER

    def _take_raw(self, message: Any) -> None:
        self._raw_at = time.monotonic()
        self._callback(message)

    def _take_compressed(self, message: Any) -> None:
        if not self.is_raw:
            self._callback(message)


class CalibrationSubscription:
    """Keeps a viewpoint's camera up to date."""

    def __init__(self, node: TrackingNode, viewpoint: Viewpoint) -> None:
        self._viewpoint = viewpoint
        self._topic = node.resolve_topic_name(INFO_TOPIC)
        self.problem: str | None = f"there is no calibration on {self._topic}"
        node.create_subscription(CameraInfo, INFO_TOPIC, self._take, sensor_qos(node, 10))

    def _take(self, message: CameraInfo) -> None:
        try:
            self._viewpoint.camera, self.problem = read_camera(message), None
        except InputError as error:
            self._viewpoint.camera, self.problem = None, f"{self._topic}: {error}"
