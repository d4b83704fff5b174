"""Between this package's messages and its measurements and poses."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose as PoseMessage
from sensor_msgs.msg import PointCloud2, PointField

from motion_tracking import msg
from motion_tracking.core.geometry import Array, Transform
from motion_tracking.core.measurements import Blob, ColourTarget, Detection, Keypoints
from motion_tracking.core.pose import Pose, Status
from motion_tracking.formats.messages import read_quaternion, read_stamp, read_vector
from motion_tracking.nodes.support.standard_messages import ros_messages

CUE_TOPICS = {"keypoints": ("keypoints", msg.Keypoints), "colour": ("colour_target", msg.ColourTarget)}


def write_detection(detection: Detection, frame_id: str) -> Any:
    header = ros_messages.header(detection.stamp_ns, frame_id)
    if isinstance(detection, ColourTarget):
        return msg.ColourTarget(
            header=header,
            kind=detection.kind,
            tracked=_write_blobs(detection.tracked),
            candidates=_write_blobs(*detection.candidates),
            face=_write_blobs(detection.face),
        )
    positions = np.zeros((len(detection.names), 3)) if detection.positions is None else detection.positions
    rows = zip(detection.names, detection.pixels.tolist(), detection.confidences.tolist(), positions, strict=True)
    keypoints = [
        msg.Keypoint(name=name, x=x, y=y, confidence=confidence, position=ros_messages.vector(position, "Point"))
        for name, (x, y), confidence, position in rows
    ]
    return msg.Keypoints(header=header, keypoints=keypoints, has_positions=detection.positions is not None)


def read_detection(message: Any) -> Detection:
    if isinstance(message, msg.ColourTarget):
        tracked, face = (next(iter(_read_blobs(blobs)), None) for blobs in (message.tracked, message.face))
        return ColourTarget(read_stamp(message), message.kind, tracked, _read_blobs(message.candidates), face)
    points = message.keypoints
    return Keypoints(
        read_stamp(message),
        tuple(point.name for point in points),
        np.array([(point.x, point.y) for point in points]).reshape(-1, 2),
        np.minimum([point.confidence for point in points], 1.0),
        np.array([read_vector(point.position) for point in points]).reshape(-1, 3) if message.has_positions else None,
    )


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


def _write_blobs(*blobs: Blob | None) -> list[Any]:
    return [msg.Blob(**{name: float(value) for name, value in vars(blob).items()}) for blob in blobs if blob]


def _read_blobs(blobs: list[Any]) -> tuple[Blob, ...]:
    return tuple(
        Blob(blob.x, blob.y, blob.size, blob.confidence)
        for blob in blobs
        if math.isfinite(blob.x + blob.y + blob.size + blob.confidence) and blob.size > 0 and blob.confidence >= 0
    )
