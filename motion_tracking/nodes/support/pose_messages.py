"""Between poses and their messages."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Pose as PoseMessage
from sensor_msgs.msg import PointCloud2, PointField

from motion_tracking import msg
from motion_tracking.core.geometry import Array, Transform
from motion_tracking.core.pose import Pose, Status
from motion_tracking.formats.messages import read_quaternion, read_stamp, read_vector
from motion_tracking.nodes.support.standard_messages import ros_messages


def write_pose(pose: Pose, frame_id: str, body_id: str) -> Any:
    joints = [
        msg.JointEstimate(
            name=name,
            pose=PoseMessage(
                position=ros_messages.vector(position, "Point"),
                orientation=ros_messages.quaternion(Transform(pose.rotations[name]).quaternion),
            ),
            covariance=pose.covariances.get(name, np.zeros(9)).ravel(),
        )
        for name, position in pose.joints.items()
    ]
    return msg.BodyPose(
        header=ros_messages.header(pose.stamp_ns, frame_id),
        body_id=body_id,
        status=int(pose.status),
        joints=joints,
        angle_names=list(pose.angles),
        angles=list(pose.angles.values()),
    )


def read_pose(message: Any) -> Pose:
    joints = message.joints
    return Pose(
        read_stamp(message),
        Status(message.status),
        joints={joint.name: read_vector(joint.pose.position) for joint in joints},
        rotations={
            joint.name: Transform.from_quaternion(read_quaternion(joint.pose.orientation), np.zeros(3)).rotation
            for joint in joints
        },
        covariances={joint.name: np.reshape(joint.covariance, (3, 3)) for joint in joints if np.any(joint.covariance)},
        angles=dict(zip(message.angle_names, message.angles, strict=True)),
    )


def write_cloud(points: Array, stamp_ns: int, frame_id: str) -> PointCloud2:
    fields = [
        PointField(name=axis, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, axis in enumerate("xyz")
    ]
    return ros_messages.make(
        "sensor_msgs/msg/PointCloud2",
        header=ros_messages.header(stamp_ns, frame_id),
        height=1,
        width=len(points),
        fields=fields,
        point_step=12,
        row_step=12 * len(points),
        data=np.ascontiguousarray(points, "<f4").view(np.uint8),
        is_dense=True,
    )


def read_cloud(message: PointCloud2) -> Array:
    """The inverse of :func:`write_cloud`; not for clouds of other layouts."""
    return np.frombuffer(message.data, "<f4").reshape(-1, 3).astype(float)
