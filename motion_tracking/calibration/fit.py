"""Fits limb proportions, and each arm IMU's axis and heading, to the postures of a recording all at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from motion_tracking.body import arm
from motion_tracking.core.camera import View
from motion_tracking.core.geometry import Array, norm, turn, unit
from motion_tracking.core.segments import FOREARM
from motion_tracking.estimation.adjustment import adjust
from motion_tracking.papers.arm.settings import ArmSettings

HEADINGS = np.radians(np.arange(-180, 180, 5))
EQUALLY_GOOD = 0.004
SAME_POSTURE = 0.3
"""Radians within which a detector repeats its mistakes, so that holding a pose adds nothing."""
# Standard deviations, in metres and radians.
KEYPOINT_ERRORS, DEPTH_ERRORS = np.array([0.02, 0.03, 0.012]), np.array([0.1, 0.15])
SHOULDER_PLAY, COMFORT, LIMIT_GIVE = 0.025, 0.6, 0.05
FOREARM_FLESH, UPPER_ARM_FLESH = 0.05, 0.025
USUAL_RATIO, RATIO_SPREAD = 1.12, 0.06
"""Of upper arm to forearm."""
HIDDEN_ELBOW = 3.0
"""How many times its usual error is added to an elbow's when the forearm points at the camera and hides it."""
DEPTH_SHARE, DELTOID = 0.8, 0.025
"""What the detector sees of a bone's depth, and how far the shoulder's keypoint rises with a level arm."""
UP, RESTING = np.array([0.0, 0.0, 1.0]), unit(np.array([0.1, 0.2, -1.0]))

LENGTHS, MARK, ELBOW_SHORTFALL, DEPTH_BIAS, SHOULDER, STRAPS = slice(0, 2), 2, 3, 4, slice(5, 8), slice(8, None)


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Images that show shoulder, elbow and wrist, with the IMUs as they were then."""

    view: View
    points: Array
    """(n, 3, 2) normalised."""
    bones: Array
    """(n, 2, 3) the detector's guess at upper arm and forearm, in the optical frame; zero where it has none."""
    rotations: Mapping[str, Array]
    """(n, 3, 3) for each segment of the arm that wears an IMU."""


@dataclass(frozen=True, eq=False)
class Alignment:
    axis: Array
    """Toward the hand, in the sensor's frame."""
    axis_std: float
    heading: float
    heading_std: float


@dataclass(frozen=True, eq=False)
class Fit:
    lengths: Array
    alignments: dict[str, Alignment]
    directions: Array
    """(n, 2, 3) of upper arm and forearm, in the level frame."""


def likely_axes(snapshots: Snapshots, segment: str) -> Array:
    """(n, 3) axes that agree with the detector's own guess of the bone about equally well, the best first.

    An arm that moves only in a level plane leaves many, since another heading makes up for each.
    """
    seen = _guessed_directions(snapshots)[:, int(segment == FOREARM)]
    agreements = np.einsum("nk,nji->kji", seen, snapshots.rotations[segment]) / len(seen)
    axes = np.einsum("hkj,kji->hi", turn("z", HEADINGS), agreements)
    order = np.argsort(-norm(axes))
    return unit(axes[order][norm(axes[order]) > norm(axes).max() - EQUALLY_GOOD])


def fit_arm(
    snapshots: Snapshots, settings: ArmSettings, reach: float, expected: Mapping[str, tuple[Array, float]]
) -> Fit:
    """``reach`` is the two bones' length together. ``expected`` holds each IMU's likely axis, and its deviation."""
    view, segments = snapshots.view, list(snapshots.rotations)
    axis, directions = view.world_from_camera.rotation[:, 2], _guessed_directions(snapshots)
    lengths = reach * np.array([USUAL_RATIO, 1]) / (1 + USUAL_RATIO)
    distance = lengths[0] / np.percentile(norm(snapshots.points[:, 1] - snapshots.points[:, 0]), 80)
    sight = view.world_from_camera.rotation @ np.append(np.median(snapshots.points[:, 0], axis=0), 1)
    shared = [*lengths, 0.025, 0.0, 0.0, *(view.centre + distance * sight)]
    for segment in segments:
        along, bone = expected[segment][0], int(segment == FOREARM)
        sensed = snapshots.rotations[segment] @ along
        heading = np.angle((directions[:, bone, :2] @ [1, 1j]) @ (sensed[:, :2] @ [1, -1j]))
        directions[:, bone] = sensed @ turn("z", heading).T
        shared += [*along, heading]

    facing = np.arctan2(-sight[1], -sight[0]) - settings.sign * settings.camera_side
    level_from_trunk = turn("z", facing) * [1, settings.sign, 1]
    errors = np.tile(KEYPOINT_ERRORS, (len(directions), 1))
    errors[:, 1] *= 1 + HIDDEN_ELBOW * np.maximum(-directions[:, 1] @ unit(sight), 0) ** 4
    has_depth = snapshots.bones.any(axis=2)

    def residuals(own: Array, shared: Array) -> Array:
        raw, moved = own[:, :6].reshape(-1, 2, 3), own[:, 6:]
        upper_arm, forearm = (bones := unit(raw)).swapaxes(0, 1)
        shoulder = shared[SHOULDER] + moved
        elbow = shoulder + shared[0] * upper_arm
        marked = (
            shoulder + shared[MARK] * UP,
            elbow - shared[ELBOW_SHORTFALL] * upper_arm,
            elbow + shared[1] * forearm,
        )
        misses = (view.normalised(np.stack(marked, axis=1)) - snapshots.points) * distance / errors[..., None]
        depths = DEPTH_SHARE * shared[LENGTHS] * (bones @ axis) + [shared[DEPTH_BIAS], 0]
        raised = upper_arm @ level_from_trunk
        strain = raised - RESTING
        parts = [
            10 * (norm(raw) - 1),
            misses.reshape(-1, 6),
            has_depth * (depths - snapshots.bones[..., 2]) / DEPTH_ERRORS,
            (moved - DELTOID * (1 + raised[:, 2:]) * UP) / SHOULDER_PLAY,
            strain / COMFORT / np.hypot(1, 2 * norm(strain))[:, None],
            arm.limit_excess(raised, arm.MID_RANGE.turned_to(raised).swing_to(forearm @ level_from_trunk))[:, None]
            / LIMIT_GIVE,
        ]
        for segment, strap in zip(segments, shared[STRAPS].reshape(-1, 4), strict=True):
            sensed = snapshots.rotations[segment] @ unit(strap[:3]) @ turn("z", strap[3]).T
            parts.append(
                (sensed - forearm) / FOREARM_FLESH if segment == FOREARM else (sensed - upper_arm) / UPPER_ARM_FLESH
            )
        return np.hstack(parts)

    def prior(shared: Array) -> Array:
        residuals = [(shared[0] + shared[1] - reach) / 0.002, (shared[0] / shared[1] - USUAL_RATIO) / RATIO_SPREAD]
        residuals += [(shared[MARK] - 0.025) / 0.015, shared[ELBOW_SHORTFALL] / 0.02, shared[DEPTH_BIAS] / 0.05]
        for segment, strap in zip(segments, shared[STRAPS].reshape(-1, 4), strict=True):
            likely, deviation = expected[segment]
            residuals += [
                100 * (norm(strap[:3]) - 1),
                *((unit(strap[:3]) - likely) / deviation),
                1e-3 * np.sin(strap[3]),
            ]
        return np.array(residuals)

    postures = directions.reshape(-1, 6)
    weights = 1 / np.exp(-((postures[:, None] - postures) ** 2).sum(axis=2) / SAME_POSTURE**2).sum(axis=1)
    found = adjust(residuals, prior, np.hstack([postures, np.zeros((len(postures), 3))]), np.array(shared), weights)
    variances = found.covariance.diagonal()[STRAPS].reshape(-1, 4)
    alignments = {
        segment: Alignment(
            unit(strap[:3]),
            float(np.sqrt(spread[:3].sum() / 2)),
            float(np.angle(np.exp(1j * strap[3]))),
            float(np.sqrt(spread[3])),
        )
        for segment, strap, spread in zip(segments, found.shared[STRAPS].reshape(-1, 4), variances, strict=True)
    }
    return Fit(found.shared[LENGTHS], alignments, unit(found.own[:, :6].reshape(-1, 2, 3)))


def _guessed_directions(snapshots: Snapshots) -> Array:
    flat = np.pad(np.diff(snapshots.points, axis=1), ((0, 0), (0, 0), (0, 1)))
    bones = np.where(snapshots.bones.any(axis=2, keepdims=True), snapshots.bones, flat)
    return unit(bones @ snapshots.view.world_from_camera.rotation.T)
