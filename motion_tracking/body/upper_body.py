"""Trunk, head and both arms as truncated cones: 14 degrees of freedom, and seven sizes.

A state is a row of :data:`DIMENSIONS` numbers. The head is fixed to the trunk.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from motion_tracking.body import arm
from motion_tracking.core.geometry import Array, dot, norm, unit

POSITION, YAW, PITCH, ROLL, NECK = slice(0, 3), 3, 4, 5, 6
"""Of the point between the shoulders; the trunk's turns; and how far up from there the face is."""
TRUNK_COLUMNS = slice(0, 7)
DIMENSIONS = 21

USUAL_NECK, TRUNK_LENGTH = 0.2, 0.48
USUAL_LENGTHS = np.array([0.29, 0.255, 0.175])
"""Upper arm, forearm, and from the middle of the trunk to the shoulder."""
FACE_AHEAD = 0.085
HAND_CENTRE = 0.08
GIRDLE_GLIDE = np.array([0.03, 0.0, 0.03])
"""The shoulder follows the upper arm: 3 cm forward in a reach, and 6 cm up when the arm is overhead."""


class Point(IntEnum):
    TORSO = 0
    BODY = 1
    HEAD = 2
    FACE = 3
    CROWN = 4
    CHIN = 5
    NAPE = 6
    L_CHEST = 7
    R_CHEST = 8
    L_HIP = 9
    R_HIP = 10
    L_SHOULDER = 11
    R_SHOULDER = 12
    L_ELBOW = 13
    L_WRIST = 14
    L_HAND = 15
    R_ELBOW = 16
    R_WRIST = 17
    R_HAND = 18


class Side(NamedTuple):
    prefix: str
    sign: float
    swings: slice
    """The columns of the shoulder's swing and the elbow's; see :mod:`motion_tracking.body.arm`."""
    lengths: slice
    shoulder: Point
    elbow: Point
    wrist: Point
    hand: Point

    @property
    def mirror(self) -> Array:
        return np.array([1.0, self.sign, 1.0])


LEFT = Side("l", 1.0, slice(7, 11), slice(11, 14), Point.L_SHOULDER, Point.L_ELBOW, Point.L_WRIST, Point.L_HAND)
RIGHT = Side("r", -1.0, slice(14, 18), slice(18, 21), Point.R_SHOULDER, Point.R_ELBOW, Point.R_WRIST, Point.R_HAND)
SIDES = (LEFT, RIGHT)


class Cone(NamedTuple):
    start: Point
    end: Point
    start_radius: float
    end_radius: float


# Two cones side by side give the trunk its flat section.
TRUNK_CONES = (
    Cone(Point.L_CHEST, Point.L_HIP, 0.105, 0.1),
    Cone(Point.R_CHEST, Point.R_HIP, 0.105, 0.1),
    Cone(Point.CHIN, Point.CROWN, 0.07, 0.076),
    Cone(Point.NAPE, Point.L_SHOULDER, 0.055, 0.05),
    Cone(Point.NAPE, Point.R_SHOULDER, 0.055, 0.05),
)
ARM_CONES = tuple(
    (Cone(side.shoulder, side.elbow, 0.052, 0.044), Cone(side.elbow, side.wrist, 0.045, 0.03)) for side in SIDES
)
HAND_CONES = tuple(Cone(side.wrist, side.hand, 0.03, 0.045) for side in SIDES)
CONES = (*TRUNK_CONES, *ARM_CONES[0], *ARM_CONES[1], *HAND_CONES)

# The points before the shoulders, in the trunk's frame; those of the head count from the face's height.
_ON_TRUNK = np.array(
    [
        [0, 0, 0],
        [0, 0, -TRUNK_LENGTH],
        [0, 0, 0.01],
        [FACE_AHEAD, 0, 0],
        [0, 0, 0.06],
        [0.01, 0, -0.05],
        [0, 0, 0.035],
        [0, 0.06, -0.1],
        [0, -0.06, -0.1],
        [0, 0.06, 0.05 - TRUNK_LENGTH],
        [0, -0.06, 0.05 - TRUNK_LENGTH],
    ]
)


def trunk_axes(states: Array) -> Array:
    """(n, 3, 3) whose rows are the trunk's forward, left and up."""
    (cy, cp, cr), (sy, sp, sr) = np.cos(states[:, YAW : ROLL + 1].T), np.sin(states[:, YAW : ROLL + 1].T)
    forward = [cy * cp, sy * cp, -sp]
    left = [cy * sp * sr - sy * cr, sy * sp * sr + cy * cr, cp * sr]
    up = [cy * sp * cr + sy * sr, sy * sp * cr - cy * sr, cp * cr]
    return np.ascontiguousarray(np.array([forward, left, up]).transpose(2, 0, 1))


def arm_offsets(states: Array, side: Side) -> Array:
    """(n, 4, 3): shoulder, elbow, wrist and hand from the torso, in the trunk's frame, mirrored if right."""
    swings, lengths = states[:, side.swings], states[:, side.lengths]
    upper, lower = arm.directions(swings[:, :2], swings[:, 2:])
    shoulder = GIRDLE_GLIDE * (upper + np.array([0, 0, 1.0]))
    shoulder[:, 1] += lengths[:, 2]
    elbow = shoulder + upper * lengths[:, :1]
    wrist = elbow + lower * lengths[:, 1:2]
    return np.stack([shoulder, elbow, wrist, wrist + HAND_CENTRE * lower], axis=1)


def body_points(states: Array) -> Array:
    """(n, 19, 3): every :class:`Point`, in the world."""
    local = np.empty((len(states), len(Point), 3))
    local[:, : len(_ON_TRUNK)] = _ON_TRUNK
    local[:, Point.HEAD : Point.CHIN + 1, 2] += states[:, NECK, None]
    for side in SIDES:
        limb = arm_offsets(states, side) * side.mirror
        local[:, side.shoulder], local[:, side.elbow : side.hand + 1] = limb[:, 0], limb[:, 1:]
    return np.asarray(states[:, None, POSITION] + local @ trunk_axes(states))


def swings_reaching(target: Array, elbow: Array, upper_length: Array, lower_length: Array) -> Array:
    """(n, 4) swings that put the arm's end as near to ``target`` as it gets, and the elbow toward ``elbow``."""
    along = unit(target)
    span = np.clip(norm(target), 0.3 * (upper_length + lower_length), 0.998 * (upper_length + lower_length))
    cosine = np.clip((span**2 + upper_length**2 - lower_length**2) / (2 * span * upper_length), -1, 1)[:, None]
    upper = cosine * along + np.sqrt(1 - cosine**2) * unit(elbow - dot(elbow, along)[:, None] * along)
    lower = unit(span[:, None] * along - upper_length[:, None] * upper)
    return np.hstack([arm.MID_RANGE.swing_to(upper), arm.MID_RANGE.turned_to(upper).swing_to(lower)])
