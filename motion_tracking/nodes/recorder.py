"""The recorder node. Writes the sensors' topics, and the results, to a bag."""

import time
from contextlib import closing
from functools import partial
from pathlib import Path

from rclpy.serialization import serialize_message
from tf2_msgs.msg import TFMessage

from motion_tracking.core.errors import InputError
from motion_tracking.core.resources import resource_path
from motion_tracking.graphs.outputs import own_output
from motion_tracking.graphs.settings import BodySettings, RecordSettings, ReplaySettings
from motion_tracking.io import messages, recording
from motion_tracking.io.bag import Record, RosbagsWriter, bag_messages, deserialize, register_types, serialize
from motion_tracking.io.drivers import info_beside
from motion_tracking.nodes.seams.transforms import STATIC_TF_QOS, TF_QOS
from motion_tracking.nodes.support import drivers, topics
from motion_tracking.nodes.support.base import TrackingNode, run_node
from motion_tracking.nodes.support.body_frames import is_body_frame
from motion_tracking.nodes.support.standard_messages import message_class
from motion_tracking.tracking.rigs import rig_of

RESULTS = {
    topics.POSE_TOPIC: "motion_tracking/msg/BodyPose",
    topics.MEASURES_TOPIC: "motion_tracking/msg/BodyMeasures",
    topics.UNOBSERVED_TOPIC: "motion_tracking/msg/UnobservedJoints",
    topics.FEEDBACK_TOPIC: "motion_tracking/msg/ExerciseFeedback",
    topics.ACTIVITY_TOPIC: "motion_tracking/msg/BodyActivity",
    topics.JOINT_STATES_TOPIC: "sensor_msgs/msg/JointState",
}
MOST_UNTIMED = 100
FLUSH_PERIOD = 0.25
"""Seconds; what a kill can cost."""
TIME_FOR_FUSION = 60.0


class RecorderNode(TrackingNode):
    NAME = "recorder"

    def start(self) -> None:
        self._settings = settings = RecordSettings.from_values(self.values)
        if settings.path is None:
            raise InputError("set record.path to the new bag")
        path = own_output(settings.path, self.values)
        self._body_id = BodySettings.from_values(self.values).id_in(self.get_namespace())
        definitions = resource_path("msg").glob("*.msg")
        register_types({f"motion_tracking/msg/{path.stem}": path.read_text("utf-8") for path in definitions})
        self._bag = self.resources.enter_context(closing(RosbagsWriter(Path(path), settings.storage)))
        self.every(FLUSH_PERIOD, self._bag.flush)
        self._are_rectified = False
        self._untimed: list[tuple[str, str, bytes]] = []

        self.create_subscription(TFMessage, recording.TF_TOPIC, self._take_frames, TF_QOS)
        static = partial(self._write, recording.STATIC_TF_TOPIC, messages.TF)
        self.create_subscription(TFMessage, recording.STATIC_TF_TOPIC, static, STATIC_TF_QOS, raw=True)
        rig = rig_of(self.values)
        cameras, imus = rig.cameras, recording.imu_topics(rig.imus)
        sensors = dict.fromkeys(imus, messages.IMU) | {camera.info: messages.CAMERA_INFO for camera in cameras}
        if settings.results:
            self._subscribe(RESULTS)
        if settings.results and ReplaySettings.from_values(self.values).path:
            # A replay starts when the sensors have their listeners, and DDS may find the fusion node later than that.
            self.wait(TIME_FOR_FUSION, lambda: self.count_publishers(self.resolve_topic_name(topics.POSE_TOPIC)) > 0)
        self._subscribe(sensors)
        self._images = {
            camera: topics.ImageSubscription(self, camera, partial(self._take_image, camera), depth=30, serialized=True)
            for camera in cameras
        }
        for index, camera in enumerate(cameras):
            drivers.on_driver(self, camera, partial(self._follow, camera))
            if rig.takes_depth:
                drivers.on_depth(self, camera, self._record_as_named, is_first=not index)
        # What has arrived and is not yet written would be lost with the node.
        self.resources.callback(topics.drain, self)
        self.get_logger().info(f"recording to {path}")

    def _subscribe(self, kinds: dict[str, str]) -> None:
        qos = topics.sensor_qos(self, topics.IMU_DEPTH)
        for topic, kind in kinds.items():
            self.create_subscription(message_class(kind), topic, partial(self._write, topic, kind), qos, raw=True)

    def _follow(self, camera: recording.CameraTopics, image: str) -> None:
        """The driver's images go under the graph's name, which says whether they are rectified."""
        self._are_rectified = recording.is_rectified(image)
        write = partial(self._write, camera.info, messages.CAMERA_INFO)
        self.create_subscription(
            message_class(messages.CAMERA_INFO), info_beside(image), write, topics.sensor_qos(self, 10), raw=True
        )

    def _record_as_named(self, own: type, topic: str, kind: str) -> None:
        self.create_subscription(own, topic, partial(self._write, topic, kind), topics.sensor_qos(self, 30), raw=True)

    def _take_image(self, camera: recording.CameraTopics, data: bytes) -> None:
        if not self._images[camera].is_raw:
            self._write(camera.compressed, messages.COMPRESSED_IMAGE, data)
        elif not self._settings.jpeg:
            self._write(camera.image, messages.IMAGE, data)
        else:
            try:
                frame = messages.read_frame(deserialize(data, messages.IMAGE))
            except InputError as error:
                self.get_logger().warning(f"not recorded: {error}", throttle_duration_sec=5.0)
                return
            jpeg = serialize(bag_messages.compressed_image(frame))
            self._write(camera.compressed, messages.COMPRESSED_IMAGE, jpeg)

    def _take_frames(self, message: TFMessage) -> None:
        if not self._settings.results:
            message.transforms = [t for t in message.transforms if not is_body_frame(t.child_frame_id, self._body_id)]
        if message.transforms:
            self._write(recording.TF_TOPIC, messages.TF, serialize_message(message))

    def _write(self, topic: str, kind: str, data: bytes) -> None:
        """Under the graph's name for the topic, whatever it was remapped to."""
        if self._are_rectified and topic in (recording.CAMERA.image, recording.CAMERA.compressed):
            topic = topic.replace("image_raw", "image_rect")
        self._untimed.append((self.resolve_topic_name(topic, only_expand=True), kind, data))
        now_ns = self.get_clock().now().nanoseconds
        # Simulated time is zero until the first /clock, and a bag that starts in 1970 would never play.
        if now_ns or len(self._untimed) > MOST_UNTIMED:
            for name, waiting_kind, waiting in self._untimed:
                self._bag.write(Record(name, waiting, now_ns or time.time_ns()), waiting_kind)
            self._untimed.clear()


def main() -> int:
    return run_node(RecorderNode)


if __name__ == "__main__":
    raise SystemExit(main())
