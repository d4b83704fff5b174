"""Tao, Hu and Zhou (2005): the elbow from an upper-arm IMU, the wrist where the camera's ray meets a sphere."""

import numpy as np

from motion_tracking.body.arm import MAX_FLEXION
from motion_tracking.core.camera import View
from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.papers.arm.estimate import ArmEstimate
from motion_tracking.papers.arm.setup import Setup, Target
from motion_tracking.perception.inertial.integration import ImuStep

RADIUS_TOLERANCE = 0.05
"""The epsilon of Eq. 7."""
ARC_TOLERANCE = 0.08
"""A candidate this much farther from the forearm's arc than the other is ruled out."""


def ray_meets_sphere(origin: Array, direction: Array, centre: Array, radius: float) -> list[Array]:
    """Two points, one (a tangent, or the nearest point of a near miss), or none."""
    direction = unit(direction)
    along = float((centre - origin) @ direction)
    miss = float(norm(origin + along * direction - centre))
    if miss > radius + RADIUS_TOLERANCE:
        return []
    half_chord = np.sqrt(max(radius**2 - miss**2, 0.0))
    distances = (along - half_chord, along + half_chord) if half_chord else (along,)
    return [origin + distance * direction for distance in distances if distance > 0]


def distance_from_arc(forearm: Array, limb_axis: Array, flexion_axis: Array) -> float:
    """How far the wrist is from the arc that the elbow's hinge allows; all in the sensor's frame."""
    flexion = np.arctan2(forearm @ flexion_axis, forearm @ limb_axis)
    angles = np.array([np.clip(flexion, 0, MAX_FLEXION), 0, MAX_FLEXION])[:, None]
    return float(norm(forearm - norm(forearm) * (np.cos(angles) * limb_axis + np.sin(angles) * flexion_axis)).min())


class Geometric:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._wrist, self._velocity = setup.wrist, setup.velocity

    def step(self, elapsed: float, imu: ImuStep, view: View | None, target: Target | None) -> ArmEstimate:
        setup = self._setup
        rotation = setup.world_from_reference @ imu.rotation
        elbow = setup.shoulder + setup.upper_arm_length * rotation @ setup.limb_axis  # Eq. 3
        candidates = []
        if view and target:
            radius = setup.forearm_length + target.beyond_wrist
            points = ray_meets_sphere(view.centre, view.ray(target.pixel), elbow, radius)  # Eq. 4 to 7
            candidates = [elbow + (point - elbow) * setup.forearm_length / radius for point in points]
        if candidates:
            wrist = self._choose(candidates, elbow, rotation, elapsed)
            self._velocity, self._wrist = (wrist - self._wrist) / max(elapsed, 0.02), wrist
        return ArmEstimate(np.array([setup.shoulder, elbow, self._wrist]), setup.facing, bool(candidates))

    def _choose(self, candidates: list[Array], elbow: Array, rotation: Array, elapsed: float) -> Array:
        """The arm model rules out what the elbow cannot do; smoothness decides among the rest."""
        axes = self._setup.limb_axis, self._setup.flexion_axis
        off_arc = [distance_from_arc((wrist - elbow) @ rotation, *axes) for wrist in candidates]
        possible = [
            wrist for wrist, off in zip(candidates, off_arc, strict=True) if off <= min(off_arc) + ARC_TOLERANCE
        ]
        onward = self._wrist + self._velocity * elapsed
        return min(possible, key=lambda wrist: float(norm(wrist - self._wrist) + norm(wrist - onward)))


class GeometricOnWrist:
    """The same construction with the IMU on the wrist: the forearm is known, and the elbow is on a sphere."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._elbow: Array | None = None

    def step(self, elapsed: float, imu: ImuStep, view: View | None, target: Target | None) -> ArmEstimate:  # noqa: ARG002
        setup = self._setup
        forearm = setup.world_from_reference @ imu.rotation @ setup.limb_axis
        last = setup.wrist - setup.forearm_length * forearm if self._elbow is None else self._elbow
        elbows = []
        if view and target:
            origin = view.centre - (setup.forearm_length + target.beyond_wrist) * forearm
            elbows = ray_meets_sphere(origin, view.ray(target.pixel), setup.shoulder, setup.upper_arm_length)
        possible = [elbow for elbow in elbows if unit(elbow - setup.shoulder) @ forearm > np.cos(MAX_FLEXION)]
        self._elbow = min(possible or elbows, key=lambda elbow: float(norm(elbow - last)), default=last)
        joints = np.array([setup.shoulder, self._elbow, self._elbow + setup.forearm_length * forearm])
        return ArmEstimate(joints, setup.facing, bool(elbows))
