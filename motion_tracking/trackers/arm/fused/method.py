"""One step of the fused filter."""

import numpy as np

from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.filters.kalman_particles import KalmanParticles, probes_per_particle
from motion_tracking.inertial.integration import ImuStep
from motion_tracking.trackers.arm.estimate import DISPLAYED_PARTICLES, JOINTS, ArmEstimate
from motion_tracking.trackers.arm.fused import state
from motion_tracking.trackers.arm.fused.bystanders import Bystanders
from motion_tracking.trackers.arm.fused.cover import Cover
from motion_tracking.trackers.arm.fused.cues import ImageCues
from motion_tracking.trackers.arm.fused.dynamics import Dynamics
from motion_tracking.trackers.arm.fused.hypotheses import first_particles, rival
from motion_tracking.trackers.arm.fused.model import ArmModel
from motion_tracking.trackers.arm.fused.start import find_shoulder
from motion_tracking.trackers.arm.settings import ArmSettings
from motion_tracking.trackers.base import Sighting

FEWEST_PARTICLES = 4
TEMPERING = 0.3
"""Errors persist from step to step, so the likelihood overstates what each step proves."""
RIVAL_PERIOD = 0.15
SPARED_RIVALS = 2
RESAMPLE_BELOW = 0.33
TRUNK_MEMORY = 0.5


class Fused:
    """Waits for an image that shows a person. ``count`` is the number of poses that it tries in each step."""

    def __init__(self, settings: ArmSettings, count: int, rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._count = max(count // probes_per_particle(state.DIMENSIONS), FEWEST_PARTICLES)
        self._filter: _Filter | None = None

    def step(self, elapsed: float, imu: ImuStep | None, sighting: Sighting | None) -> ArmEstimate | None:
        if self._filter is None and sighting and (shoulder := find_shoulder(self._settings, sighting)):
            x, y, _ = sighting.view.centre - shoulder[0]
            self._filter = _Filter(ArmModel(self._settings, np.arctan2(y, x)), shoulder, self._count, self._rng)
        return self._filter.step(elapsed, imu, sighting) if self._filter else None


class _Filter:
    def __init__(self, model: ArmModel, shoulder: tuple[Array, Array], count: int, rng: np.random.Generator) -> None:
        self._model, self._dynamics, self._bystanders = model, Dynamics(model), Bystanders()
        self._particles = KalmanParticles(*first_particles(model, self._dynamics, shoulder, count, rng), rng)
        # The same draws in every step keep the cloud and the covariances from flickering.
        self._draws = rng.standard_normal((DISPLAYED_PARTICLES, state.DIMENSIONS))
        self._cover = Cover()
        self._joints: Array | None = None
        self._velocities = np.zeros((len(JOINTS), 3))
        self._now, self._last_image, self._last_trunk = 0.0, -np.inf, -np.inf
        self._last_rival, self._rivals = 0.0, 0

    def step(self, elapsed: float, imu: ImuStep | None, sighting: Sighting | None) -> ArmEstimate:
        model, particles = self._model, self._particles
        self._now += elapsed
        states, noise = particles.probes()
        trunk_seen = self._now - self._last_trunk < TRUNK_MEMORY
        limbs, observations = self._dynamics.advance(states, noise, elapsed, imu, trunk_seen)

        of_the_hand: list[int] = []
        of_the_patch: list[int] | None = None
        if sighting is not None:
            period = self._now - self._last_image
            cues = ImageCues(model, states, limbs, sighting.view, period, self._velocities, observations, of_the_hand)
            if sighting.keypoints is not None:
                cues.add_keypoints(sighting.keypoints, is_covered=self._cover.is_on)
            if sighting.colour is not None:
                earlier = len(of_the_hand)
                cues.add_colour(sighting.colour, imu, self._bystanders)
                of_the_patch = of_the_hand[earlier:]
            self._last_image = self._now
            self._last_trunk = self._now if sighting.shows_keypoints else self._last_trunk

        matches = particles.update(states, observations, TEMPERING)
        if of_the_patch is not None:
            self._cover.note(imu is not None and bool((matches[of_the_patch] > 0.5).any()), min(period, 0.2))
        model.obey_imu(particles.states, imu)
        estimate = self._estimate(elapsed, bool((matches[of_the_hand] > 0.5).any()))
        particles.resample_if_needed(below=RESAMPLE_BELOW)
        if sighting is not None and not self._cover.is_on and self._now - self._last_rival > RIVAL_PERIOD:
            best = particles.states[particles.strongest]
            variant = rival(model, self._dynamics, best, sighting.view.centre, self._rivals, particles.rng)
            particles.challenge(*variant, SPARED_RIVALS)
            self._last_rival, self._rivals = self._now, self._rivals + 1
        return estimate

    def _estimate(self, elapsed: float, hand_seen: bool) -> ArmEstimate:
        # The mean of the angles, not of the positions, so that the bones keep their length.
        mean, points = self._particles.mean(), self._particles.points(self._draws)
        limbs = self._model.limbs(np.vstack([mean, points]))
        both = np.array([getattr(limbs, joint) for joint in JOINTS])
        joints, clouds = both[:, 0].copy(), both[:, 1:]
        if self._joints is not None:
            self._velocities = (joints - self._joints) / max(elapsed, 0.02)
        self._joints = joints
        cosine, sine = mean[state.HEADING]
        agreement = norm(unit(points[:, state.HEADING]).mean(axis=0))
        details = {
            "imu_heading": float(np.arctan2(sine, cosine)),
            "imu_heading_std": float(np.sqrt(-2 * np.log(np.clip(agreement, 1e-3, 1)))),
            "upper_arm_length": float(norm(joints[1] - joints[0])),
            "forearm_length": float(norm(joints[2] - joints[1])),
            "effective_particles": self._particles.effective_size,
        }
        covariances = {joint: np.cov(cloud.T) for joint, cloud in zip(JOINTS, clouds, strict=True)}
        facing, velocity = float(self._model.facing(mean)), mean[state.SENSOR_VELOCITY]
        return ArmEstimate(joints, facing, hand_seen, covariances, clouds[2].copy(), details, velocity)
