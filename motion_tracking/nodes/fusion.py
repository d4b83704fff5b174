"""The fusion node. Runs the tracker, and publishes joint frames, joint states and the pose."""

import time
from dataclasses import replace
from pathlib import Path

from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from motion_tracking.core.pose import Activity, Pose, Status
from motion_tracking.graphs.outputs import check_outputs, own_output
from motion_tracking.graphs.settings import BodySettings, InputSettings, OutputSettings, RunSettings
from motion_tracking.io.output import open_growing
from motion_tracking.io.pose_table import PoseTableWriter
from motion_tracking.learning.built_in import with_model
from motion_tracking.msg import BodyActivity, BodyMeasures, BodyPose, ExerciseFeedback, UnobservedJoints
from motion_tracking.nodes.seams.transforms import broadcaster, listen
from motion_tracking.nodes.support import topics
from motion_tracking.nodes.support.base import TrackingNode, run_node
from motion_tracking.nodes.support.body_frames import body_links
from motion_tracking.nodes.support.health import Health
from motion_tracking.nodes.support.inputs import Inputs
from motion_tracking.nodes.support.pose_messages import (
    write_activity,
    write_cloud,
    write_feedback,
    write_measures,
    write_pose,
    write_unobserved,
)
from motion_tracking.nodes.support.standard_messages import ros_messages
from motion_tracking.runtime.fusion import Fusion
from motion_tracking.runtime.settings import FusionSettings
from motion_tracking.runtime.smoothing_lag import SmoothingLag

LOST_AFTER = 1.0


class FusionNode(TrackingNode):
    NAME = "fusion"

    def start(self) -> None:
        self._fusion = Fusion(
            with_model(self.values), listen(self), follows_imu=FusionSettings.from_values(self.values).follow_imu
        )
        self._body_id = BodySettings.from_values(self.values).id_in(self.get_namespace())
        self._is_live = not InputSettings.from_values(self.values).reliable
        self._table = self._open_table()
        self._frames = broadcaster(self)
        self._poses = self.create_publisher(BodyPose, topics.POSE_TOPIC, 100)
        self._joint_states = self.create_publisher(JointState, topics.JOINT_STATES_TOPIC, 100)
        self._particles = self.create_publisher(PointCloud2, topics.PARTICLES_TOPIC, 100)
        progress = self.create_publisher(Header, topics.PROGRESS_TOPIC, 10)
        self._measures = self.create_publisher(BodyMeasures, topics.MEASURES_TOPIC, 100)
        self._feedback = self.create_publisher(ExerciseFeedback, topics.FEEDBACK_TOPIC, 100)
        if self._fusion.feed.rig.has_activity:
            self._activity = self.create_publisher(BodyActivity, topics.ACTIVITY_TOPIC, 100)
            self._embedded = self.create_publisher(PointCloud2, topics.EMBEDDED_TOPIC, 100)
        if self._fusion.feed.rig.marks_unobserved:
            self._unobserved = self.create_publisher(UnobservedJoints, topics.UNOBSERVED_TOPIC, 100)
        if "keypoints" in self._fusion.feed.cues:
            self.create_service(Trigger, topics.NEXT_PERSON_SERVICE, self._choose_next)
        self._shown: dict[int | None, Pose] = {}
        """The newest pose of each person, while it has joints."""
        self._posed_at = time.monotonic()
        if self._is_live:
            self.every(LOST_AFTER / 4, self._say_if_lost)
        self._inputs = Inputs(self, self._fusion.feed, self._advance, progress.publish)
        self._inputs.is_paced = lambda: not self._is_live and progress.get_subscription_count() > 0
        if self._fusion.follower:
            self._inputs.on_imu = self._fusion.follower.add
        self._health = Health(self, self._fusion, self._inputs)
        self.resources.callback(self._advance, flush=True)
        if duration := RunSettings.from_values(self.values).duration:
            self.every(duration, self.finish)

    def _open_table(self) -> PoseTableWriter | None:
        output = OutputSettings.from_values(self.values)
        if output.poses is None:
            return None
        name = own_output(output.poses, self.values)
        check_outputs(replace(output, poses=name), video=False)
        file = self.resources.enter_context(open_growing(Path(name)))
        self._lag, table = SmoothingLag(), PoseTableWriter(file, *self._fusion.columns)
        self.resources.callback(lambda: list(map(table.write, self._lag.flush())))
        return table

    def _advance(self, flush: bool) -> None:
        for pose in self._fusion.advance(flush=flush, hurry=self._is_live):
            frame_id = self._fusion.feed.viewpoints.fixed_frame
            self._health.pose = pose if self._fusion.is_main(pose) else self._health.pose or pose
            self._shown = {key: shown for key, shown in (self._shown | {pose.id: pose}).items() if shown.joints}
            self._posed_at = time.monotonic()
            if self._table:
                for settled in self._lag.add(self._fusion.in_frame(pose)):
                    self._table.write(settled)
            self._publish(pose, frame_id)
        if self._fusion.follower and (carried := self._fusion.follower.advance()):
            self._frames.send(body_links(carried, self._fusion.feed.viewpoints.fixed_frame, self._id_of(carried)))

    def _id_of(self, pose: Pose) -> str:
        return f"{self._body_id}{pose.id or ''}"

    def _choose_next(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._fusion.feed.people.choose_next()
        response.message = "the next person to the right is chosen" if response.success else "nobody else is in view"
        return response

    def _publish(self, pose: Pose, frame_id: str) -> None:
        """The pose goes last, so that what belongs to it is there when it comes."""
        body_id = self._id_of(pose)
        if pose.activity:
            self._publish_activity(pose.activity, pose.stamp_ns)
        if pose.joints:
            self._frames.send(body_links(pose, frame_id, body_id))
        # JointState names no person.
        if pose.joints and self._fusion.is_main(pose):
            header, angles = ros_messages.header(pose.stamp_ns, ""), pose.angles
            self._joint_states.publish(JointState(header=header, name=list(angles), position=list(angles.values())))
        if pose.particles is not None and self._particles.get_subscription_count():
            self._particles.publish(write_cloud(pose.particles, pose.stamp_ns, frame_id))
        if pose.measures and self._measures.get_subscription_count():
            self._measures.publish(write_measures(pose, frame_id, body_id))
        if pose.feedback and self._feedback.get_subscription_count():
            self._feedback.publish(write_feedback(pose.feedback, pose.stamp_ns, body_id))
        if self._fusion.feed.rig.marks_unobserved and self._unobserved.get_subscription_count():
            self._unobserved.publish(write_unobserved(pose, body_id))
        self._poses.publish(write_pose(pose, frame_id, body_id))

    def _say_if_lost(self) -> None:
        """With no data there is no step, and the last word would stay "tracking"."""
        is_silent = min(self._inputs.silence, time.monotonic() - self._posed_at) > LOST_AFTER
        while is_silent and self._shown:
            _, last = self._shown.popitem()
            self._health.pose = lost = Pose(last.stamp_ns + 1, Status.LOST, id=last.id)
            self._poses.publish(write_pose(lost, self._fusion.feed.viewpoints.fixed_frame, self._id_of(lost)))

    def _publish_activity(self, activity: Activity, stamp_ns: int) -> None:
        if activity.particles is not None and self._embedded.get_subscription_count():
            self._embedded.publish(write_cloud(activity.particles, stamp_ns, ""))
        self._activity.publish(write_activity(activity, stamp_ns, self._body_id))


def main() -> int:
    return run_node(FusionNode)


if __name__ == "__main__":
    raise SystemExit(main())
