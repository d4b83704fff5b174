"""An accelerometer's reading is integrated to its velocity, which the body's own must match.

Every error of an IMU grows with the movement: its gain, its timing, the flesh under the strap. So the filter
follows the accelerometer closely in a slow exercise and hardly at all in a throw, whatever the sensor.
"""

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
OUTLIER, UNORIENTED_OUTLIER = Cauchy(3.0), Cauchy(10.0)
_PARTNERS = {own: other for limb in LIMBS for own, other in permutations(limb.segments)}


class Accelerations:
    """Those of one step. An IMU that is not among the ``oriented`` has its step in its own frame."""

    def __init__(self, steps: Mapping[WornImu, ImuStep], recent: Array, elapsed: float, *, oriented: bool) -> None:
        """``recent`` (imus, 3) is how much each has been accelerated lately along its reference frame's axes."""
        self._imus, self._elapsed, self.oriented, self.recent = list(steps), elapsed, oriented, recent
        self._segments = [imu.segment for imu in steps]
        self._straps = np.array([imu.strap.segment_from_sensor for imu in steps])
        self._body_sweeps = np.zeros_like(self._straps)
        self._rotations, self._turns, gains, travels = (
            np.array([getattr(step, name) for step in steps.values()])
            for name in ("rotation", "turn", "velocity_gain", "position_gain")
        )
        self._forces = gains / elapsed + GRAVITY
        self._late_gains = gains - travels / elapsed + GRAVITY * elapsed / 2
        """By how much the velocity at the step's end exceeds the mean, with gravity's part."""
        self._rates = np.array([step.angle / elapsed for step in steps.values()])
        self._vigour = norm(gains) / elapsed if oriented else np.abs(norm(self._forces) - GRAVITY[2])
        if not oriented:
            is_lone = [_PARTNERS.get(segment, segment) not in self._segments for segment in self._segments]
            self._vigour = np.maximum(self._vigour, LONE_VIGOUR * norm(recent[:, 1:]) * is_lone)

    def predict(self, hypotheses: Hypotheses, bodies: Bodies, noise: NoiseSettings) -> None:
        """``bodies`` are the hypotheses in the middle of the step."""
        imus, elapsed, columns = self._imus, self._elapsed, columns_of(self._imus, "velocity")
        forces = bodies[columns_of(imus, "bias")].transformed(-self._rotations) + self._forces
        if self.oriented:
            forces += tilt_errors(self._forces, imus, bodies)
        else:
            # With no gyroscope, the likeliest body says how each lever turns. Fitting that would twist the bones.
            self._body_sweeps = bodies.rotation_rates(self._segments)[0] @ self._straps
        hypotheses.assign(columns, bodies[columns] + (self._in_world(forces, bodies) - GRAVITY) * elapsed)
        drift = noise.acceleration * polyval(self._vigour, GAIN_ERROR)
        if self.oriented:
            drift = np.hypot(drift, UNALIGNED_DRIFT * np.minimum(heading_deviations(hypotheses, imus), 1) ** 2)
        hypotheses.variances[:, columns] += drift[..., None] ** 2 * elapsed
        hypotheses.variances[:, columns_of(imus, "bias")] += polyval(self._rates, BIAS_WALK)[:, None] ** 2 * elapsed

    def observe(self) -> Observation:
        imus, elapsed, root = self._imus, self._elapsed, self._elapsed**0.5
        sensors = [f"{segment}_sensor" for segment in self._segments]
        sweeps = (self._rotations - self._turns.swapaxes(1, 2) @ self._rotations) / elapsed
        slips = polyval(self._rates if self.oriented else UNKNOWN_RATE + self._vigour, SLIP)[:, None] / root

        def residuals(bodies: Bodies) -> list[Residual]:
            velocities, levers = bodies[columns_of(imus, "velocity")], bodies[columns_of(imus, "lever")]
            offsets = levers.transformed(sweeps) + self._late_gains
            expected = bodies.velocities(sensors) + self._in_world(offsets, bodies) - GRAVITY * (elapsed / 2)
            if self.oriented:
                return [
                    Residual((expected - velocities) / slips, OUTLIER),
                    Residual(velocities * (root / polyval(self.recent, TRAVEL)), OUTLIER),
                ]
            expected += levers.transformed(self._body_sweeps)
            # A wrong slope would otherwise pass for a lasting acceleration, and carry the body away.
            slopes = self._off_gravity(bodies) / (RESTING_ERROR + 2 * norm(self.recent)[:, None])
            return [
                Residual((expected - velocities) / slips, UNORIENTED_OUTLIER),
                Residual(slopes, OUTLIER, elapsed / SLOPE_TIME_CONSTANT),
            ]

        return Observation(residuals, is_of_pose=False)

    def gravity(self) -> Observation:
        """Where there are no rates to go by: a sensor that hardly accelerates reads gravity."""
        deviations = RESTING_ERROR + self._vigour[:, None]
        return Observation(lambda bodies: [Residual(self._off_gravity(bodies) / deviations, OUTLIER)])

    def _off_gravity(self, bodies: Bodies) -> Jet:
        return self._in_world(Jet(self._forces[None]), bodies) - GRAVITY

    def _in_world(self, vectors: Jet, bodies: Bodies) -> Jet:
        imus = self._imus
        if self.oriented:
            return in_world(vectors, imus, bodies)
        local = vectors.transformed(self._straps)
        swing = bodies[columns_of(imus, "swing")].transformed(np.array([[0.0, 1], [-1, 0]]))
        askew = joined([swing, bodies[columns_of(imus, "roll")]], axis=2)
        return bodies.directions(self._segments, local + askew.transformed(cross_matrices(-local.value)))
