"""A pose as TF frames."""

from motion_tracking.core.geometry import Transform
from motion_tracking.core.pose import Pose
from motion_tracking.core.transform_tree import Link

JOINT_PREFIXES = tuple(f"{side}_{joint}_" for side in "lr" for joint in ("shoulder", "elbow", "wrist"))


def body_links(pose: Pose, fixed_frame: str, body_id: str) -> list[Link]:
    """A chain from the fixed frame through the joints."""
    links, parent, fixed_from_parent = [], fixed_frame, Transform()
    for name, position in pose.joints.items():
        child, fixed_from_child = f"{name}_{body_id}", Transform(pose.rotations[name], position)
        links.append(Link(pose.stamp_ns, parent, child, fixed_from_parent.inverse() @ fixed_from_child))
        parent, fixed_from_parent = child, fixed_from_child
    return links


def is_body_frame(frame: str, body_id: str) -> bool:
    return any(frame == prefix + body_id for prefix in JOINT_PREFIXES)
