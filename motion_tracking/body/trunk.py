"""A trunk that turns about the vertical and leans over the hips."""

import math

import numpy as np

from motion_tracking.core.geometry import Array, rotation_of

MEASURES = ("trunk_facing", "trunk_lean_forward", "trunk_lean_left", "trunk_displacement")


def rotation(facing: Array | float, lean: Array) -> Array:
    """(..., 3, 3) level frame from trunk, for (..., 2) radians of lean forward and to the left."""
    from scipy.spatial.transform import Rotation

    tilt = Rotation.from_rotvec(np.stack([-lean[..., 1], lean[..., 0], np.zeros(lean.shape[:-1])], axis=-1))
    return np.asarray((Rotation.from_rotvec(np.multiply.outer(facing, [0.0, 0.0, 1.0])) * tilt).as_matrix())


def one_rotation(facing: float, forward: float, left: float) -> Array:
    """:func:`rotation` for a single trunk, at a twentieth of the cost."""
    angle, cosine, sine = math.hypot(forward, left), math.cos(facing / 2), math.sin(facing / 2)
    scale, w = math.sin(angle / 2) / angle if angle else 0.5, math.cos(angle / 2)
    x, y = -left * scale, forward * scale
    return rotation_of(np.array([cosine * x - sine * y, sine * x + cosine * y, sine * w, cosine * w]))


def facing_and_lean(level_from_trunk: Array) -> tuple[float, Array]:
    """The inverse of :func:`rotation`, for one trunk."""
    (a, b, x), (c, d, y), (_, _, up) = level_from_trunk.tolist()
    facing, tilt = math.atan2(c - b, a + d), math.acos(min(max(up, -0.99), 1.0))
    cosine, sine, scale = math.cos(facing), math.sin(facing), tilt / math.sin(tilt) if tilt else 1.0
    return facing, scale * np.array([cosine * x + sine * y, cosine * y - sine * x])


def lean_measures(lean: Array, length: float) -> dict[str, float]:
    """The displacement is that of the point between the shoulders."""
    return dict(zip(MEASURES[1:], (*map(float, lean), 2 * length * math.sin(math.hypot(*lean) / 2)), strict=True))
