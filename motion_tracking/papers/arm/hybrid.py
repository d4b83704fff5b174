"""Tao and Hu (2008): a wrist IMU drives the wrist's position and velocity, and the camera corrects them.

The state is pruned to the wrist: the elbow follows from the IMU's orientation (Eq. 2).
"""

from dataclasses import replace

import numpy as np

from motion_tracking.core.camera import View
from motion_tracking.core.geometry import Array, dot, norm
from motion_tracking.estimation.particles import Particles
from motion_tracking.papers.arm.estimate import DISPLAYED_PARTICLES, ArmEstimate
from motion_tracking.papers.arm.setup import Setup, Target
from motion_tracking.perception.inertial.integration import ImuStep

# The paper gives no noise levels.
VELOCITY_DIFFUSION = 0.08
"""m/s per root second, from the jerk noise f of Eq. 6."""
PIXEL_SIGMA = 5.0
LENGTH_SIGMA = 0.02
START_SIGMAS = np.repeat([0.01, 0.05], 3)


class Inertial:
    """Eq. 6 alone: dead reckoning, which drifts."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._state = np.concatenate([setup.wrist, setup.velocity])

    def step(self, elapsed: float, imu: ImuStep, view: View | None, target: Target | None) -> ArmEstimate:  # noqa: ARG002
        self._state = _propagated(self._setup, self._state, elapsed, imu)
        return _estimate(self._setup, self._state[:3], imu, hand_seen=False)


class ExtendedKalman:
    """Eq. 6 and 7, linearised."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._state = np.concatenate([setup.wrist, setup.velocity])
        self._covariance = np.diag(START_SIGMAS**2)

    def step(self, elapsed: float, imu: ImuStep, view: View | None, target: Target | None) -> ArmEstimate:
        self._state = _propagated(self._setup, self._state, elapsed, imu)
        transition, noise = np.kron([[1, elapsed], [0, 1]], np.eye(3)), _noise_gain(elapsed)
        self._covariance = transition @ self._covariance @ transition.T + noise @ noise.T
        if view and target:
            point = self._state[:3] + target.beyond_wrist * _forearm(self._setup, imu)
            predicted = view.normalised(point)
            jacobian = np.zeros((2, 6))
            jacobian[:, :3] = np.column_stack([np.eye(2), -predicted]) @ view.camera_from_world.rotation
            jacobian /= view.depth(point)
            pixel_noise = np.eye(2) * (PIXEL_SIGMA / view.camera.focal_length) ** 2
            innovation_covariance = jacobian @ self._covariance @ jacobian.T + pixel_noise
            gain = np.linalg.solve(innovation_covariance, jacobian @ self._covariance).T
            self._state = self._state + gain @ (view.camera.normalise(target.pixel) - predicted)
            kept = np.eye(6) - gain @ jacobian
            self._covariance = kept @ self._covariance @ kept.T + gain @ pixel_noise @ gain.T
        return _estimate(self._setup, self._state[:3], imu, target is not None, self._covariance[:3, :3])


class ParticleFilter:
    """Section 3.2: predict, weight by colour, resample."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        start = np.concatenate([setup.wrist, setup.velocity])
        self._particles = Particles(setup.rng.normal(start, START_SIGMAS, (setup.count, 6)), setup.rng)

    def step(self, elapsed: float, imu: ImuStep, view: View | None, target: Target | None) -> ArmEstimate:
        setup, particles = self._setup, self._particles
        noise = setup.rng.standard_normal((len(particles), 3)) @ _noise_gain(elapsed).T
        particles.states = _propagated(setup, particles.states, elapsed, imu) + noise
        self._constrain(imu)
        wrists = particles.states[:, :3]
        if view and target:
            predicted = view.normalised(wrists + target.beyond_wrist * _forearm(setup, imu))
            error = (predicted - view.camera.normalise(target.pixel)) * view.camera.focal_length / PIXEL_SIGMA
            particles.reweight(-dot(error, error) / 2)  # Eq. 8
        spread, shown = particles.covariance(wrists), particles.sample(wrists, DISPLAYED_PARTICLES)
        estimate = _estimate(setup, particles.mean(wrists), imu, target is not None, spread, shown)
        particles.resample()
        return replace(estimate, details=particles.take_details())

    def _constrain(self, imu: ImuStep) -> None:
        """The plain filter has no second layer."""


class Layered(ParticleFilter):
    """Section 3.4: a second round of weighting and resampling, on the upper arm's length."""

    def _constrain(self, imu: ImuStep) -> None:
        setup, particles = self._setup, self._particles
        elbows = particles.states[:, :3] - setup.forearm_length * _forearm(setup, imu)
        stretch = norm(elbows - setup.shoulder) - setup.upper_arm_length  # Eq. 10
        particles.reweight(-((stretch / LENGTH_SIGMA) ** 2) / 2)
        particles.resample()


def _forearm(setup: Setup, imu: ImuStep) -> Array:
    return np.asarray(setup.world_from_reference @ imu.rotation @ setup.limb_axis)


def _propagated(setup: Setup, states: Array, elapsed: float, imu: ImuStep) -> Array:
    """Eq. 6 without its noise, with the acceleration of Eq. 5 summed over the step's samples."""
    position, velocity = states[..., :3], states[..., 3:]
    gain = np.zeros(3) if imu.velocity_gain is None else imu.velocity_gain
    moved = position + velocity * elapsed + setup.world_from_reference @ imu.position_gain
    return np.concatenate([moved, velocity + setup.world_from_reference @ gain], axis=-1)


def _noise_gain(elapsed: float) -> Array:
    """Eq. 6's (T³/6, T²/2), times a jerk that spreads the velocity alike at any frame rate."""
    jerk = VELOCITY_DIFFUSION * np.sqrt(elapsed) / (elapsed**2 / 2)
    return np.kron([[elapsed**3 / 6], [elapsed**2 / 2]], jerk * np.eye(3))


def _estimate(
    setup: Setup,
    wrist: Array,
    imu: ImuStep,
    hand_seen: bool,
    covariance: Array | None = None,
    particles: Array | None = None,
) -> ArmEstimate:
    joints = np.array([setup.shoulder, wrist - setup.forearm_length * _forearm(setup, imu), wrist])  # Eq. 2
    covariances = {} if covariance is None else {"elbow": covariance, "wrist": covariance}
    return ArmEstimate(joints, setup.facing, hand_seen, covariances, particles)
