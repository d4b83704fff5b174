"""Joint limits, and the postures and sizes that people mostly have."""

import numpy as np

from motion_tracking.body import arm
from motion_tracking.body import upper_body as body
from motion_tracking.core.geometry import Array, dot
from motion_tracking.trackers.upper_body.cues.base import TRUNK, Bodies, side_of

FACING_SIGMA, PITCH_SIGMA, ROLL_SIGMA = 0.8, 0.25, 0.2
NECK_SIGMA, SIZE_SIGMA = 0.035, 0.05
"""Wider than people vary, as it counts again in every step."""
LIMIT_SIGMA = 0.12
BEHIND_SIGMA = 0.3
LOW_ELBOW = 0.5
TRUNK_HALF_AXES = np.array([0.12, 0.17])


def log_prior(bodies: Bodies, partition: int, toward_camera: float) -> Array:
    states = bodies.states
    if partition == TRUNK:
        turned = 2 * (1 - np.cos(states[:, body.YAW] - toward_camera)) / FACING_SIGMA**2
        leaning = ((states[:, body.PITCH] - 0.05) / PITCH_SIGMA) ** 2 + (states[:, body.ROLL] / ROLL_SIGMA) ** 2
        neck = (states[:, body.NECK] - body.USUAL_NECK) / NECK_SIGMA
        return np.asarray(-(turned + leaning + neck**2) / 2)
    side = side_of(partition)
    swings = states[:, side.swings]
    upper_arm = arm.MID_RANGE.tilted(swings[:, :2])
    sizes = (states[:, side.lengths] - body.USUAL_LENGTHS) / SIZE_SIGMA
    excess = (arm.limit_excess(upper_arm, swings[:, 2:]) / LIMIT_SIGMA) ** 2 + _inside_trunk(bodies, side) ** 2
    behind = np.maximum(-upper_arm[:, 0] - 0.2, 0) / BEHIND_SIGMA
    return np.asarray(-(excess + behind**2 + dot(sizes, sizes)) / 2 - LOW_ELBOW * upper_arm[:, 2])


def _inside_trunk(bodies: Bodies, side: body.Side) -> Array:
    """How deep the wrist is in the trunk, in standard deviations."""
    from_torso = bodies.points[:, side.wrist] - bodies.points[:, body.Point.TORSO]
    local = np.einsum("nij,nj->ni", body.trunk_axes(bodies.states), from_torso)
    across = local[:, :2] / TRUNK_HALF_AXES
    return np.asarray(5 * np.maximum(1 - np.sqrt(dot(across, across)), 0) * (local[:, 2] < 0.05))
