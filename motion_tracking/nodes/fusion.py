"""The fusion node. Runs the tracker, and publishes joint frames, joint states and the pose."""

import time
from functools import partial
from pathlib import Path
from typing import Any

from sensor_msgs.msg import Imu, JointState, PointCloud2
from std_msgs.msg import Header

from motion_tracking.formats.messages import read_frame_id, read_imu
from motion_tracking.formats.output import open_growing
from motion_tracking.formats.pose_table import PoseTableWriter
from motion_tracking.formats.recording import IMU_TOPIC, RAW_IMU_TOPIC
from motion_tracking.graphs.preflight import check_outputs
from motion_tracking.graphs.settings import BodySettings, InputSettings, OutputSettings, RunSettings
from motion_tracking.msg import BodyPose
from motion_tracking.nodes.seams.transforms import broadcaster, listen
from motion_tracking.nodes.support import topics
from motion_tracking.nodes.support.base import TrackingNode, run_node
from motion_tracking.nodes.support.body_frames import body_links
from motion_tracking.nodes.support.cue_messages import CUE_TOPICS, read_detection
from motion_tracking.nodes.support.health import Health
from motion_tracking.nodes.support.pose_messages import write_cloud, write_pose
from motion_tracking.nodes.support.standard_messages import ros_messages
from motion_tracking.pipeline.fusion import IMU, Fusion

CUE_DEPTH = 100
FLUSH_AFTER = 0.8
"""Seconds without a message after which nothing more is waited for."""


class FusionNode(TrackingNode):
    NAME = "fusion"

    def start(self) -> None:
        self._fusion = Fusion(self.values, listen(self))
        self._body_id = BodySettings.from_values(self.values).id_in(self.get_namespace())
        self._is_live = not InputSettings.from_values(self.values).reliable
        self._table = self._open_table()
        self._frames = broadcaster(self)
        self._poses = self.create_publisher(BodyPose, topics.POSE_TOPIC, 100)
        self._joint_states = self.create_publisher(JointState, topics.JOINT_STATES_TOPIC, 100)
        self._particles = self.create_publisher(PointCloud2, topics.PARTICLES_TOPIC, 100)
        self._progress = self.create_publisher(Header, topics.PROGRESS_TOPIC, 10)

        calibration = topics.CalibrationSubscription(self, self._fusion.viewpoint, topics.cameras_of(self))
        self._intake = intake = topics.Intake(self, self._advance)
        inputs = {}
        if not self._fusion.is_stereo:
            inputs[IMU] = " or ".join(map(self.resolve_topic_name, (IMU_TOPIC, RAW_IMU_TOPIC)))
            for topic in (IMU_TOPIC, RAW_IMU_TOPIC):
                intake.subscribe(Imu, topic, self._take_imu, topics.IMU_DEPTH)
        for cue in self._fusion.cue_streams:
            topic, kind = CUE_TOPICS[cue]
            inputs[cue] = self.resolve_topic_name(topic)
            intake.subscribe(kind, topic, partial(self._take_detection, cue), CUE_DEPTH)
        self._cue_stamps: dict[str, Any] = dict.fromkeys(self._fusion.cue_streams)
        self._health = Health(self, self._fusion, calibration, inputs)

        self._heard_at = time.monotonic()
        self.every(FLUSH_AFTER / 4, self._flush_if_idle)
        self.resources.callback(partial(self._advance, flush=True))
        if duration := RunSettings.from_values(self.values).duration:
            self.every(duration, self.finish)

    def _open_table(self) -> PoseTableWriter | None:
        output = OutputSettings.from_values(self.values)
        if output.poses is None:
            return None
        check_outputs(output, video=False)
        file = self.resources.enter_context(open_growing(Path(output.poses)))
        return PoseTableWriter(file, self._fusion.tracker.joint_names, self._fusion.tracker.angle_names)

    def _take_imu(self, message: Imu) -> None:
        self._note_arrival(IMU)
        self._fusion.add_imu(read_imu(message))

    def _take_detection(self, cue: str, message: Any) -> None:
        self._note_arrival(cue)
        self._fusion.add_detection(read_detection(message), read_frame_id(message))
        self._cue_stamps[cue] = message.header.stamp
        if all(stamp is not None and stamp == message.header.stamp for stamp in self._cue_stamps.values()):
            self._progress.publish(message.header)

    def _note_arrival(self, stream: str) -> None:
        self._heard_at = time.monotonic()
        self._health.arrivals[stream] += 1

    def _flush_if_idle(self) -> None:
        # After a long step, the silence may be only that nothing has been read.
        self._intake.drain()
        self._advance(flush=time.monotonic() - self._heard_at > FLUSH_AFTER)

    def _advance(self, *, flush: bool = False) -> None:
        for pose in self._fusion.advance(flush=flush, hurry=self._is_live):
            frame_id = self._fusion.viewpoint.fixed_frame
            self._health.pose = pose
            if self._table:
                self._table.write(self._fusion.in_frame(pose))
            if pose.joints:
                self._frames.send(body_links(pose, frame_id, self._body_id))
                header, angles = ros_messages.header(pose.stamp_ns, ""), pose.angles
                self._joint_states.publish(JointState(header=header, name=list(angles), position=list(angles.values())))
            if pose.particles is not None and self._particles.get_subscription_count():
                self._particles.publish(write_cloud(pose.particles, pose.stamp_ns, frame_id))
            self._poses.publish(write_pose(pose, frame_id, self._body_id))


def main() -> int:
    return run_node(FusionNode)


if __name__ == "__main__":
    raise SystemExit(main())
