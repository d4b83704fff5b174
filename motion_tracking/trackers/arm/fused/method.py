"""One step of the fused filter."""

import numpy as np

from motion_tracking.core.geometry import Array, norm
from motion_tracking.filters.guided import Observation, guided_update
from motion_tracking.filters.particles import Particles
from motion_tracking.inertial.integration import ImuStep
from motion_tracking.trackers.arm.estimate import DISPLAYED_PARTICLES, JOINTS, ArmEstimate
from motion_tracking.trackers.arm.fused.cues import ImageCues
from motion_tracking.trackers.arm.fused.model import FACING, FOREARM, HEADING, UPPER_ARM, ArmModel, Limbs, K
from motion_tracking.trackers.arm.fused.start import draw_shoulders
from motion_tracking.trackers.arm.settings import ArmSettings
from motion_tracking.trackers.base import Sighting

TRUNK_MEMORY = 0.5


class Fused:
    def __init__(self, settings: ArmSettings, count: int, rng: np.random.Generator) -> None:
        self._model = ArmModel(settings, rng)
        self._count, self._rng = count, rng
        self._particles: Particles | None = None
        self._rotation: Array | None = None
        self._joints: Array | None = None
        self._speeds = np.zeros(len(JOINTS))
        self._since_image = self._since_trunk = np.inf

    def step(self, elapsed: float, imu: ImuStep | None, sighting: Sighting | None) -> ArmEstimate | None:
        self._since_image += elapsed
        self._since_trunk += elapsed
        if self._particles is None:
            self._particles = self._start(sighting, imu) if sighting else None
            if self._particles is None:
                return None
            limbs, observations = self._model.limbs(self._particles.states), []
        else:
            limbs, observations = self._predict(self._particles, elapsed, imu)
        particles = self._particles
        self._rotation = imu.rotation if imu else None

        hand_seen = self._correct(particles, limbs, observations, sighting)
        self._model.obey_imu(particles.states, imu)
        particles.reweight(self._model.log_prior(particles.states, elapsed))
        estimate = self._estimate(particles, elapsed, hand_seen)
        particles.resample_if_needed(jitter=K("jit",0.3))
        return estimate

    def _start(self, sighting: Sighting, imu: ImuStep | None) -> Particles | None:
        shoulders = draw_shoulders(self._model.settings, sighting, self._count, self._rng)
        if shoulders is None:
            return None
        to_camera = sighting.view.centre - shoulders.mean(axis=0)
        return Particles(self._model.draw(shoulders, np.arctan2(to_camera[1], to_camera[0]), imu), self._rng)

    def _predict(self, particles: Particles, elapsed: float, imu: ImuStep | None) -> tuple[Limbs, list[Observation]]:
        model, trunk_seen = self._model, self._since_trunk < TRUNK_MEMORY
        states, noise = particles.states, particles.noise(particles.states.shape[1])
        if imu is None or imu.velocity_gain is None or self._rotation is None or K("noacc",0):
            model.propagate(states, noise, elapsed, imu, trunk_seen)
            model.forget_velocity(states)
            return model.limbs(states), []
        before = model.sensor_position(states, model.limbs(states), self._rotation)
        model.propagate(states, noise, elapsed, imu, trunk_seen)
        limbs = model.limbs(states)
        travel = model.sensor_position(states, limbs, imu.rotation) - before
        return limbs, [model.accelerometer(states, noise, travel, elapsed, imu)]

    def _correct(
        self, particles: Particles, limbs: Limbs, observations: list[Observation], sighting: Sighting | None
    ) -> bool:
        """Apply this step's observations; whether the hand was among them."""
        of_the_hand: list[int] = []
        if sighting is not None:
            cues = ImageCues(
                self._model, particles.states, limbs, sighting.view, self._since_image, self._speeds, observations
            )
            if sighting.keypoints is not None:
                cues.add_keypoints(sighting.keypoints)
            if sighting.colour is not None:
                cues.add_colour(sighting.colour)
            if sighting.shows_keypoints:
                self._since_trunk = 0.0
            self._since_image, of_the_hand = 0.0, cues.of_the_hand
        matches = guided_update(particles, observations, K("wt",0.1))
        return any(matches[index].sum() > 0.5 for index in of_the_hand)

    def _estimate(self, particles: Particles, elapsed: float, hand_seen: bool) -> ArmEstimate:
        # The mean of the angles, not of the positions, so that the bones keep their length.
        mean = particles.mean()
        typical, cloud = self._model.limbs(mean), self._model.limbs(particles.states)
        joints = np.array([getattr(typical, joint) for joint in JOINTS])
        if self._joints is not None:
            self._speeds = norm(joints - self._joints) / max(elapsed, 0.02)
        self._joints = joints
        cosine, sine = mean[HEADING]
        details = {
            "imu_heading": float(np.arctan2(sine, cosine)),
            "imu_heading_std": float(np.sqrt(-2 * np.log(np.clip(np.hypot(cosine, sine), 1e-3, 1)))),
            "upper_arm_length": float(mean[UPPER_ARM]),
            "forearm_length": float(mean[FOREARM]),
            "effective_particles": particles.effective_size,
        }
        covariances = {joint: particles.covariance(getattr(cloud, joint)) for joint in JOINTS}
        shown = particles.sample(cloud.wrist, DISPLAYED_PARTICLES)
        return ArmEstimate(joints, float(mean[FACING]), hand_seen, covariances, shown, details)
