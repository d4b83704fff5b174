"""An accelerometer's reading is integrated to its velocity, which the body's own must match.

Every error of an IMU grows with the movement: its gain, its timing, the flesh under the strap. So the filter
follows the accelerometer closely in a slow exercise and hardly at all in a throw, whatever the sensor.
"""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial.polynomial import polyval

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
UNORIENTED_NOISE = 5.0
"""How much more the velocity drifts where only the body's pose says which way gravity pulls."""
UNALIGNED_DRIFT, UNKNOWN_RATE = 0.2, 2.0
"""The drift of one whose heading is unknown, and the rate of turn that is assumed where none is measured."""
RESTING_ERROR = 1.0
OUTLIER = Cauchy(3.0)


class Accelerations:
    """Those of one step. An IMU that is not among the ``oriented`` has its step in its own frame."""

    def __init__(self, steps: Mapping[WornImu, ImuStep], elapsed: float, *, oriented: bool) -> None:
        self._imus, self._elapsed, self.oriented = list(steps), elapsed, oriented
        self._rotations, self._turns, gains, travels = (
            np.array([getattr(step, name) for step in steps.values()])
            for name in ("rotation", "turn", "velocity_gain", "position_gain")
        )
        self._forces = gains / elapsed + GRAVITY
        self._late_gains = gains - travels / elapsed + GRAVITY * elapsed / 2
        """By how much the velocity at the step's end exceeds the mean, with gravity's part."""
        self._rates = np.array([step.angle / elapsed for step in steps.values()])
        self._vigour = norm(gains) / elapsed if oriented else np.abs(norm(self._forces) - GRAVITY[2])

    def predict(self, hypotheses: Hypotheses, bodies: Bodies, noise: NoiseSettings) -> None:
        """``bodies`` are the hypotheses in the middle of the step."""
        imus, elapsed, columns = self._imus, self._elapsed, columns_of(self._imus, "velocity")
        forces = bodies[columns_of(imus, "bias")].transformed(-self._rotations) + self._forces
        if self.oriented:
            forces += tilt_errors(self._forces, imus, bodies)
        hypotheses.assign(columns, bodies[columns] + (self._in_world(forces, bodies) - GRAVITY) * elapsed)
        drift = noise.acceleration * polyval(self._vigour, GAIN_ERROR) * (1 if self.oriented else UNORIENTED_NOISE)
        if self.oriented:
            drift = np.hypot(drift, UNALIGNED_DRIFT * np.minimum(heading_deviations(hypotheses, imus), 1) ** 2)
        hypotheses.variances[:, columns] += drift[..., None] ** 2 * elapsed
        hypotheses.variances[:, columns_of(imus, "bias")] += polyval(self._rates, BIAS_WALK)[:, None] ** 2 * elapsed

    def observe(self, recent: Array) -> Observation:
        """``recent`` (imus, 3) is how much each has been accelerated lately along the world's axes."""
        imus, elapsed, root = self._imus, self._elapsed, self._elapsed**0.5
        sensors = [f"{imu.segment}_sensor" for imu in imus]
        sweeps = (self._rotations - self._turns.swapaxes(1, 2) @ self._rotations) / elapsed
        slips = polyval(self._rates if self.oriented else UNKNOWN_RATE + self._vigour, SLIP)[:, None] / root

        def residuals(bodies: Bodies) -> list[Residual]:
            velocities = bodies[columns_of(imus, "velocity")]
            offsets = bodies[columns_of(imus, "lever")].transformed(sweeps) + self._late_gains
            expected = bodies.velocities(sensors) + self._in_world(offsets, bodies) - GRAVITY * (elapsed / 2)
            found = [Residual((expected - velocities) / slips, OUTLIER)]
            if self.oriented:
                found.append(Residual(velocities * (root / polyval(recent, TRAVEL)), OUTLIER))
            return found

        return Observation(residuals, is_of_pose=False)

    def gravity(self) -> Observation:
        """Where there are no rates to go by: a sensor that hardly accelerates reads gravity."""
        deviations = RESTING_ERROR + self._vigour[:, None]

        def residuals(bodies: Bodies) -> list[Residual]:
            forces = self._in_world(Jet(self._forces[None]), bodies)
            return [Residual((forces - GRAVITY) / deviations, OUTLIER)]

        return Observation(residuals)

    def _in_world(self, vectors: Jet, bodies: Bodies) -> Jet:
        imus = self._imus
        if self.oriented:
            return in_world(vectors, imus, bodies)
        local = vectors.transformed(np.array([imu.strap.segment_from_sensor for imu in imus]))
        swing = bodies[columns_of(imus, "swing")].transformed(np.array([[0.0, 1], [-1, 0]]))
        askew = joined([swing, bodies[columns_of(imus, "roll")]], axis=2)
        return bodies.directions([imu.segment for imu in imus], local + askew.transformed(cross_matrices(-local.value)))
