"""An accelerometer's reading is integrated to its velocity, which the body's own must match.

Every error of an IMU grows with the movement: its gain, its timing, the flesh under the strap. So the filter
follows the accelerometer closely in a slow exercise and hardly at all in a throw, whatever the sensor.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import permutations

import numpy as np
from numpy.polynomial.polynomial import polyval

from motion_tracking.body.skeleton import LIMBS
from motion_tracking.core.geometry import Array, norm
from motion_tracking.estimation.hypotheses import Hypotheses
from motion_tracking.estimation.jet import Jet, joined
from motion_tracking.estimation.residuals import Cauchy, Residual
from motion_tracking.measurements.base import Bodies, Observation, cross_matrices
from motion_tracking.measurements.orientation import heading_deviations
from motion_tracking.measurements.settings import NoiseSettings
from motion_tracking.measurements.worn import WornImu, columns_of, in_world, tilt_errors
from motion_tracking.perception.inertial.integration import GRAVITY, ImuStep

# Polynomials' coefficients, the constant first; each gives a random walk per root second.
GAIN_ERROR = (1.0, 1.7, 1.0)
"""Of the velocity as a multiple of the setting, in the acceleration."""
SLIP = (0.002, 0.001, 0.001)
"""Metres of the sensor against the bone, in the rate of turn."""
TRAVEL = (0.003, 0.1, 2.0)
"""Metres that a sensor gets, in its recent acceleration: no limb keeps up a speed without one."""
BIAS_WALK = (0.0, 0.005, 0.005)
LONE_VIGOUR = 3.0
"""Times its recent acceleration, for a limb's only accelerometer, which cannot tell a twist from a push."""
UNALIGNED_DRIFT, UNKNOWN_RATE = 0.2, 2.0
"""The drift of one whose heading is unknown, and the rate of turn that is assumed where none is measured."""
RESTING_ERROR, SLOPE_TIME_CONSTANT = 1.0, 0.1
"""The m/s² by which a resting sensor's reading misses gravity, and the seconds in which that counts once."""
OUTLIER, BARE_OUTLIER = Cauchy(3.0), Cauchy(10.0)
_PARTNERS = {own: other for limb in LIMBS for own, other in permutations(limb.segments)}


class Accelerations(ABC):
    """Those of one step."""

    def __init__(self, steps: Mapping[WornImu, ImuStep], recent: Array, elapsed: float) -> None:
        """``recent`` (imus, 3) is how much each has been accelerated lately along its reference frame's axes."""
        self._imus, self._elapsed, self.recent = list(steps), elapsed, recent
        self._segments = [imu.segment for imu in steps]
        self._rotations, turns, gains, travels = (
            np.array([getattr(step, name) for step in steps.values()])
            for name in ("rotation", "turn", "velocity_gain", "position_gain")
        )
        self._forces = gains / elapsed + GRAVITY
        self._late_gains = gains - travels / elapsed + GRAVITY * elapsed / 2
        """By how much the velocity at the step's end exceeds the mean, with gravity's part."""
        self._sweeps = (self._rotations - turns.swapaxes(1, 2) @ self._rotations) / elapsed
        self._rates = np.array([step.angle / elapsed for step in steps.values()])

    @abstractmethod
    def predict(self, hypotheses: Hypotheses, bodies: Bodies, noise: NoiseSettings) -> None:
        """``bodies`` are the hypotheses in the middle of the step."""

    def observe(self) -> Observation:
        return Observation(self._residuals, is_of_pose=False)

    @abstractmethod
    def _residuals(self, bodies: Bodies) -> list[Residual]: ...

    @abstractmethod
    def _in_world(self, vectors: Jet, bodies: Bodies) -> Jet: ...

    def _unbiased(self, bodies: Bodies) -> Jet:
        forces: Jet = bodies[columns_of(self._imus, "bias")].transformed(-self._rotations) + self._forces
        return forces

    def _integrate(self, hypotheses: Hypotheses, bodies: Bodies, forces: Jet, drift: Array) -> None:
        elapsed, columns, biases = self._elapsed, columns_of(self._imus, "velocity"), columns_of(self._imus, "bias")
        hypotheses.assign(columns, bodies[columns] + (self._in_world(forces, bodies) - GRAVITY) * elapsed)
        hypotheses.variances[:, columns] += drift[..., None] ** 2 * elapsed
        hypotheses.variances[:, biases] += polyval(self._rates, BIAS_WALK)[:, None] ** 2 * elapsed

    def _expected_velocities(self, bodies: Bodies) -> Jet:
        offsets = bodies[columns_of(self._imus, "lever")].transformed(self._sweeps) + self._late_gains
        sensors = bodies.velocities([f"{segment}_sensor" for segment in self._segments])
        expected: Jet = sensors + self._in_world(offsets, bodies) - GRAVITY * (self._elapsed / 2)
        return expected


class OrientedAccelerations(Accelerations):
    """Of IMUs that have an orientation, with each step in the IMU's level reference frame."""

    def predict(self, hypotheses: Hypotheses, bodies: Bodies, noise: NoiseSettings) -> None:
        forces = self._unbiased(bodies) + tilt_errors(self._forces, self._imus, bodies)
        own = noise.acceleration * polyval(norm(self._forces - GRAVITY), GAIN_ERROR)
        unaligned = UNALIGNED_DRIFT * np.minimum(heading_deviations(hypotheses, self._imus), 1) ** 2
        self._integrate(hypotheses, bodies, forces, np.hypot(own, unaligned))

    def _residuals(self, bodies: Bodies) -> list[Residual]:
        velocities, root = bodies[columns_of(self._imus, "velocity")], self._elapsed**0.5
        slips = polyval(self._rates, SLIP)[:, None] / root
        return [
            Residual((self._expected_velocities(bodies) - velocities) / slips, OUTLIER),
            Residual(velocities * (root / polyval(self.recent, TRAVEL)), OUTLIER),
        ]

    def _in_world(self, vectors: Jet, bodies: Bodies) -> Jet:
        return in_world(vectors, self._imus, bodies)


class BareAccelerations(Accelerations):
    """Of accelerometers with no gyroscope, with each step in the sensor's own frame. The body turns them."""

    def __init__(self, steps: Mapping[WornImu, ImuStep], recent: Array, elapsed: float) -> None:
        super().__init__(steps, recent, elapsed)
        self._straps = np.array([imu.strap.segment_from_sensor for imu in steps])
        self._body_sweeps = np.zeros_like(self._straps)
        is_lone = [_PARTNERS.get(segment, segment) not in self._segments for segment in self._segments]
        self._vigour = np.maximum(np.abs(norm(self._forces) - GRAVITY[2]), LONE_VIGOUR * norm(recent[:, 1:]) * is_lone)

    def predict(self, hypotheses: Hypotheses, bodies: Bodies, noise: NoiseSettings) -> None:
        # The likeliest body says how each lever turns. Fitting that would twist the bones.
        self._body_sweeps = bodies.rotation_rates(self._segments)[0] @ self._straps
        drift = noise.acceleration * polyval(self._vigour, GAIN_ERROR)
        self._integrate(hypotheses, bodies, self._unbiased(bodies), drift)

    def gravity(self) -> Observation:
        """Where there are no rates to go by: a sensor that hardly accelerates reads gravity."""
        deviations = RESTING_ERROR + self._vigour[:, None]
        return Observation(lambda bodies: [Residual(self._off_gravity(bodies) / deviations, OUTLIER)])

    def _residuals(self, bodies: Bodies) -> list[Residual]:
        velocities, levers = bodies[columns_of(self._imus, "velocity")], bodies[columns_of(self._imus, "lever")]
        expected = self._expected_velocities(bodies) + levers.transformed(self._body_sweeps)
        slips = polyval(UNKNOWN_RATE + self._vigour, SLIP)[:, None] / self._elapsed**0.5
        # A wrong slope would otherwise pass for a lasting acceleration, and carry the body away.
        slopes = self._off_gravity(bodies) / (RESTING_ERROR + 2 * norm(self.recent)[:, None])
        return [
            Residual((expected - velocities) / slips, BARE_OUTLIER),
            Residual(slopes, OUTLIER, self._elapsed / SLOPE_TIME_CONSTANT),
        ]

    def _off_gravity(self, bodies: Bodies) -> Jet:
        return self._in_world(Jet(self._forces[None]), bodies) - GRAVITY

    def _in_world(self, vectors: Jet, bodies: Bodies) -> Jet:
        local = vectors.transformed(self._straps)
        swing = bodies[columns_of(self._imus, "swing")].transformed(np.array([[0.0, 1], [-1, 0]]))
        askew = joined([swing, bodies[columns_of(self._imus, "roll")]], axis=2)
        return bodies.directions(self._segments, local + askew.transformed(cross_matrices(-local.value)))
