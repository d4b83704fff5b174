"""The pose of a whole body, with the names and frames of REP-155, from its joints and segments."""

import math
from collections.abc import Sequence

import numpy as np

from motion_tracking.body import arm
from motion_tracking.body.skeleton import LIMBS, Limb
from motion_tracking.core.geometry import Array
from motion_tracking.core.pose import Pose, Status


def angle_names(limbs: Sequence[Limb]) -> tuple[str, ...]:
    parts = {"arm": arm.ANGLES, "leg": ("y_hip", "p_hip", "r_hip", "knee")}
    return tuple(name for limb in limbs for name in limb.named(parts[limb.kind]))


ANGLE_NAMES = angle_names(LIMBS)


def whole_pose(stamp_ns: int, status: Status, joints: Array, frames: Array, limbs: Sequence[Limb] = LIMBS) -> Pose:
    """``joints`` are body, torso, head and those of each limb. ``frames`` are torso, each limb's two, and pelvis."""
    rotations = {"body": frames[-1], "torso": frames[0], "head": frames[0]}
    uppers, lowers, angles = frames[1:-1:2], frames[2:-1:2], []
    in_parents = frames[[0 if limb.kind == "arm" else -1 for limb in limbs]].swapaxes(1, 2) @ uppers
    bends = np.arccos(np.clip(np.einsum("ni,ni->n", uppers[..., 2], lowers[..., 2]), -1, 1)).tolist()
    for limb, upper, lower, in_parent, bend in zip(limbs, uppers, lowers, in_parents, bends, strict=True):
        rotations |= zip(limb.joints, (upper, lower, lower), strict=True)
        angles += [*limb_angles(limb.kind, limb.sign, in_parent), bend]
    named = dict(zip(rotations, joints, strict=True))
    return Pose(stamp_ns, status, named, rotations, angles=dict(zip(angle_names(limbs), angles, strict=True)))


def limb_angles(limb: str, sign: float, parent_from_upper: Array) -> tuple[float, float, float]:
    """Those of the shoulder of an ``arm``, or of the hip."""
    return (
        arm.shoulder_angles(parent_from_upper, sign) if limb == "arm" else _hip_angles(parent_from_upper.tolist(), sign)
    )


def _hip_angles(thigh: list[list[float]], sign: float) -> tuple[float, float, float]:
    """Turns about z, then x, then y: outward rotation, abduction and flexion."""
    abduction = math.asin(min(max(thigh[2][1], -1), 1))
    return sign * math.atan2(-thigh[0][1], thigh[1][1]), sign * abduction, math.atan2(thigh[2][0], thigh[2][2])
