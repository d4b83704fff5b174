"""Dynamics and likelihood of the body for one pair of images, as the strategies take them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from motion_tracking.body import upper_body as body
from motion_tracking.core.geometry import Array, dot, norm
from motion_tracking.trackers.upper_body.cues.base import TRUNK, Bodies, Cue, Target, heavy_tailed, side_of
from motion_tracking.trackers.upper_body.prior import log_prior
from motion_tracking.trackers.upper_body.settings import UpperBodySettings
from motion_tracking.vision.camera import View

# The paper's 5 cm and 0.2 rad are for its five steps a second.
PAPER_STEP, SHIFT, TURN = 0.2, 0.05, 0.2
GROWTH = 0.012
TRUNK_STEPS = np.array([SHIFT] * 3 + [TURN, TURN / 2, TURN / 2, GROWTH])
ARM_STEPS = np.array([TURN * 2] * 4 + [GROWTH] * 3)
USUAL_SCALE, SCALE_SPREAD = 0.67, 0.6
TRAVEL_WEIGHT = 0.3
UNGUIDED_SHARE = 0.15
TARGET_SLACK = 0.015
HAND_SPEED = 1.0
# An elbow that is straight bends down, back and out.
ELBOW_HABIT = np.array([-0.015, 0.01, -0.02])


@dataclass
class ArmTargets:
    hands: list[Target] = field(default_factory=list)
    wrist: Target | None = None
    elbow: Target | None = None


@dataclass
class BodyStep:
    """Partitions: the trunk, the left arm and the right arm."""

    settings: UpperBodySettings
    elapsed: float
    views: Sequence[View]
    cues: Sequence[Cue]
    toward_camera: float
    anchors: list[tuple[body.Point, Target]]
    """Points of the trunk that a cue has placed."""
    arms: tuple[ArmTargets, ArmTargets]

    noise_dimensions = (len(TRUNK_STEPS) + 1, len(ARM_STEPS) + 5, len(ARM_STEPS) + 5)

    def move(self, states: Array, noise: Array, partition: int) -> tuple[Array, Array | float]:
        if not self.settings.guided:
            return self.diffuse(states, noise, partition, 1.0), 0.0
        # Steps of many sizes: small ones refine a body at rest, and large ones catch a jump.
        scales = USUAL_SCALE * np.exp(SCALE_SPREAD * noise[:, -1:])
        moved = self.diffuse(states, scales * noise, partition, 1.0)
        if partition != TRUNK:
            return self._reach(states, moved, noise[:, len(ARM_STEPS) : -1], partition)
        points = body.body_points(moved)
        pulls = [self._pulled(points[:, point], target, SHIFT) - points[:, point] for point, target in self.anchors]
        if pulls:
            moved[:, body.POSITION] += np.mean(pulls, axis=0) + TARGET_SLACK * scales * noise[:, :3]
        return moved, 0.0

    def diffuse(self, states: Array, noise: Array, partition: int, scale: float) -> Array:
        steps = (TRUNK_STEPS if partition == TRUNK else ARM_STEPS) * scale * np.sqrt(self.elapsed / PAPER_STEP)
        steps[-1 if partition == TRUNK else -3 :] *= self.settings.adapt_size
        start, moved = 0 if partition == TRUNK else side_of(partition).swings.start, states.copy()
        moved[:, start : start + len(steps)] += steps * noise[:, : len(steps)]
        return moved

    def log_likelihood(self, states: Array, partitions: Sequence[int]) -> Array:
        bodies, total = Bodies(states, self.views), np.zeros(len(states))
        for partition in partitions:
            total += log_prior(bodies, partition, self.toward_camera)
            for cue in self.cues:
                total += cue.log_likelihood(bodies, partition)
        return total

    def _reach(self, before: Array, moved: Array, noise: Array, partition: int) -> tuple[Array, Array | float]:
        """Most particles put the arm's end on one of the targets, and keep the swivel of their elbow."""
        side, targets = side_of(partition), self.arms[partition - 1]
        options = [(2, hand) for hand in targets.hands] + ([(1, targets.wrist)] if targets.wrist else [])
        if not options:
            return moved, 0.0
        axes = body.trunk_axes(moved) * side.mirror[:, None]
        limb = moved[:, None, body.POSITION] + body.arm_offsets(moved, side) @ axes
        shoulders, points = limb[:, 0], limb[:, 1:]
        reach = 0.03 + HAND_SPEED * self.elapsed
        trusts = np.array(
            [
                t.trust * (0.2 + np.exp(-norm(t.position - points[:, end].mean(axis=0)) / (2 * reach)))
                for end, t in options
            ]
        )
        bounds = np.cumsum(trusts) / (trusts.sum() + 1e-12) * (1 - UNGUIDED_SHARE)
        choices = np.searchsorted(bounds, ndtr(noise[:, 0]))

        goals, lower_lengths = points[:, 1].copy(), moved[:, side.lengths.start + 1].copy()
        for index, (end, target) in enumerate(options):
            chosen = choices == index
            goals[chosen] = self._pulled(points[chosen, end], target, 4 * SHIFT) + TARGET_SLACK * noise[chosen, 1:]
            lower_lengths[chosen] += body.HAND_CENTRE * (end == 2)
        elbows = points[:, 0]
        if targets.elbow:
            elbows = (elbows + self._pulled(elbows, targets.elbow, 2 * SHIFT)) / 2
        goals, elbows = (np.einsum("nij,nj->ni", axes, point - shoulders) for point in (goals, elbows))
        swings = body.swings_reaching(goals, elbows + ELBOW_HABIT, moved[:, side.lengths.start], lower_lengths)
        is_guided = choices < len(options)
        moved[is_guided, side.swings] = swings[is_guided]
        # The draw knows nothing of how far a hand moves in a step, so the weight must.
        travel = body.arm_offsets(moved, side) - body.arm_offsets(before, side)
        return moved, TRAVEL_WEIGHT * heavy_tailed(dot(travel, travel).sum(axis=1) / (2 * reach**2), 2.0)

    def _pulled(self, points: Array, target: Target, shift: float) -> Array:
        """A Kalman update of points that move by ``shift`` in one of the paper's steps."""
        variance = shift**2 * self.elapsed / PAPER_STEP
        gain = variance * np.linalg.inv(target.covariance + (variance + TARGET_SLACK**2) * np.eye(3))
        return np.asarray(points + (target.position - points) @ gain)
