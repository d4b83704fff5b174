"""A whole body's stance as sixteen vectors, which hold no size, place or facing, and can be averaged.

They are the spine, the neck, the lines of the shoulders and of the hips, the eight bones of the limbs, and the axes of
elbows and knees. The frame has z up and the hips' line in its y-z plane.
"""

from collections.abc import Mapping

import numpy as np

from motion_tracking.body.arm import HANGING
from motion_tracking.body.limbs import limb_joints
from motion_tracking.body.skeleton import JOINT_NAMES, LIMBS, PARENTS
from motion_tracking.core.geometry import Array, dot, norm, turn_about_z, unit

SPINE, NECK, SHOULDERS, HIPS = range(4)
BONES, HINGES = slice(4, 12), slice(12, 16)
VECTORS = HINGES.stop
PARTS = ("trunk", "neck", "shoulder_width", "hip_width", "upper_arm", "forearm", "thigh", "shank")
"""The lengths that give a stance its size."""
_PART_OF_VECTOR = np.array([0, 1, 2, 3, 4, 5, 4, 5, 6, 7, 6, 7])
_ENDS = [("body", "torso"), ("torso", "head"), ("r_shoulder", "l_shoulder"), ("r_hip", "l_hip")] + [
    (PARENTS[joint], joint) for side, limb in LIMBS for joint in limb_joints(side, limb)[1:]
]
LONG_AXES = np.array([SPINE, *range(BONES.start, BONES.stop)])
CROSS_AXES = np.array([SHOULDERS, *np.repeat(np.arange(HINGES.start, HINGES.stop), 2)])
"""The vectors that lie along and across each of ``BODY_SEGMENTS``."""
UPWARD = np.array([1.0, *[-1.0] * 8])
"""The sign that makes each long axis point up while standing."""
RELAXED_ARM = (0.05, 0.15, 0.2, 0.25)
"""Radians: a hanging upper arm's swing forward and outward, its inward twist, and the elbow's flexion."""
RELAXED_PRONATION = 0.5
ANKLE_HEIGHT = 0.08
_ANKLES = JOINT_NAMES.index("l_ankle"), JOINT_NAMES.index("r_ankle")
# Only the spine and the shoulders' line change their length.
_REACH = np.array([(0.7, 1.05) if index in (SPINE, SHOULDERS) else (1.0, 1.0) for index in range(BONES.stop)]).T
# The pelvis is first taken with the hips' line as its long axis, as that is a bone and the spine only shows its tilt.
_FIRST_AXES, _SECOND_AXES = np.append(LONG_AXES, HIPS), np.append(CROSS_AXES, SPINE)
_CROSS_PRODUCT = np.cross(np.eye(3)[:, None], np.eye(3))
_FIRST_SIGNS = np.append(UPWARD, 1.0)[:, None]


def _joints_from_vectors() -> Array:
    sums = {"body": np.zeros(BONES.stop)}
    for name, parent in PARENTS.items():
        index = next(index for index, ends in enumerate(_ENDS) if name in ends[index not in (SHOULDERS, HIPS) :])
        share = (0.5 if name[0] == "l" else -0.5) if index in (SHOULDERS, HIPS) else 1.0
        sums[name] = sums[parent] + share * np.eye(BONES.stop)[index]
    return np.array([sums[name] for name in JOINT_NAMES])


_JOINTS_FROM_VECTORS = _joints_from_vectors()


def standing(arms: Array | None = None) -> Array:
    """(16, 3) upright, with hanging arms. ``arms`` is ``RELAXED_ARM`` for the left and for the right."""
    arms = np.array([RELAXED_ARM] * 2) if arms is None else arms
    up, left = np.eye(3)[2], np.eye(3)[1]
    upper = HANGING.turned_to(HANGING.tilted(arms[:, :2]))
    lower = upper.tilted(arms[:, 3:] * np.column_stack([np.cos(arms[:, 2]), -np.sin(arms[:, 2])]))
    bones = np.stack([upper.along, lower], axis=1) * np.array([[1, 1, 1], [1, -1, 1]])[:, None]
    hinges = unit(np.cross(bones[:, 1], bones[:, 0]))
    legs = unit(np.array([[0.04, 0, -1], [-0.04, 0, -1]] * 2))
    return np.vstack([up, up, left, left, bones.reshape(4, 3), legs, hinges, left, left])


def facing_of(joints: Mapping[str, Array]) -> Array:
    """The angle from x to where the hips face."""
    line = joints["l_hip"] - joints["r_hip"]
    return np.asarray(np.arctan2(-line[..., 0], line[..., 1]))


def turned(vectors: Array, angles: Array | float) -> Array:
    """(..., n, 3) vectors about the vertical, by one angle for each n."""
    return turn_about_z(vectors, np.cos(angles)[..., None], np.sin(angles)[..., None])


def stances_of(joints: Mapping[str, Array], hinges: Array) -> tuple[Array, Array]:
    """The (n, 16, 3) stances of (n, 3) joints and (n, 4, 3) hinge axes, and the lengths of ``PARTS``."""
    spans = np.stack([joints[end] - joints[start] for start, end in _ENDS], axis=1)
    # A bent back and raised shoulders are shorter than they are at rest.
    longest = np.percentile(norm(spans), 80, axis=0)
    lengths = np.bincount(_PART_OF_VECTOR, longest) / np.bincount(_PART_OF_VECTOR)
    vectors = np.concatenate([spans / np.maximum(longest, 1e-6)[:, None], hinges], axis=1)
    return turned(vectors, -facing_of(joints)), lengths


def joints_of(stances: Array, lengths: Array) -> Array:
    """(..., 15, 3) after ``JOINT_NAMES``, with the hips over the origin and the lower foot on the floor."""
    vectors = stances[..., : BONES.stop, :]
    sizes = np.maximum(norm(vectors), 1e-12)
    reach = np.minimum(np.maximum(sizes, _REACH[0]), _REACH[1])
    joints = _JOINTS_FROM_VECTORS @ (vectors * (reach / sizes * lengths[_PART_OF_VECTOR])[..., None])
    joints[..., 2] += ANKLE_HEIGHT - np.minimum(joints[..., _ANKLES[0], 2:], joints[..., _ANKLES[1], 2:])
    return np.asarray(joints)


def frames_of(stances: Array) -> Array:
    """(..., 10, 3, 3) of ``BODY_SEGMENTS`` and then the pelvis, each with x forward and z up while standing."""
    first, second = unit(stances.take(_FIRST_AXES, -2) * _FIRST_SIGNS), stances.take(_SECOND_AXES, -2)
    frames = np.empty((*first.shape, 3))
    frames[..., 2], frames[..., 1] = first, unit(second - dot(second, first)[..., None] * first)
    frames[..., -1, :, 1:] = frames[..., -1, :, :0:-1]
    frames[..., 0] = np.einsum("ijk,...j,...k->...i", _CROSS_PRODUCT, frames[..., 1], frames[..., 2])
    return frames


def worn_frames(stances: Array) -> Array:
    """(..., 9, 3, 3) as :func:`frames_of`, with the forearms turned as they are at the wrist of a relaxed hand."""
    frames = frames_of(stances)[..., :-1, :, :]
    for index, angle in ((2, -RELAXED_PRONATION), (4, RELAXED_PRONATION)):
        frames[..., index, :, :] = turn_about_z(frames[..., index, :, :], np.cos(angle), -np.sin(angle))
    return frames
