"""An IMU on a segment: what the state holds of its errors."""

from collections.abc import Sequence

import numpy as np

from motion_tracking.body.straps import Strap
from motion_tracking.core.geometry import Array
from motion_tracking.estimation.jet import Jet
from motion_tracking.estimation.layout import Layout
from motion_tracking.measurements.base import Bodies
from motion_tracking.measurements.settings import NoiseSettings

CHEST_SLOPE = 0.3
"""Radians by which the breastbone may lean back from the trunk's axis."""
STRAP_TIME_CONSTANT, TILT_TIME_CONSTANT, BIAS_TIME_CONSTANT = 300.0, 10.0, 300.0
LEVER, OVER_THE_BONE = 0.025, 0.035
"""Metres: how far a sensor may be from its usual place, and how far that is from the bone."""
FLESH, FLESH_TIME_CONSTANT = {"upper_arm": 0.3, "thigh": 0.1}, 2.0
"""Radians of a bone's twist that a strap over its muscles does not follow."""
UNKNOWN_SPEED = 1.0
MEASURED_PLAY = 0.3
"""The share of its play that a calibrated strap keeps."""
_LEVEL, _QUARTER_TURN = np.diag([1.0, 1.0, 0.0]), np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 0]])


class WornImu:
    """Its attributes other than ``segment`` and ``strap`` are columns of the state."""

    def __init__(self, segment: str, strap: Strap, layout: Layout, noise: NoiseSettings) -> None:
        self.segment, self.strap = segment, strap
        play = noise.strap * (MEASURED_PLAY if strap.is_measured else 1)
        slope = CHEST_SLOPE if segment == "torso" and not strap.is_measured else play
        self.heading = layout.add([0.0, 0.0], 1.0)
        """Cosine and sine, in which a measurement is linear, so that no first guess is needed."""
        self.swing = layout.add(0, [slope, play], np.inf if segment == "torso" else STRAP_TIME_CONSTANT)
        """How far the bone tips from the strap's axis, toward the segment's x and y."""
        self.roll = layout.add(0, [2 * noise.strap])
        self.flesh = layout.add(0, [FLESH.get(segment[2:], 0.0)], FLESH_TIME_CONSTANT)
        """By how much the strap lags the bone's twist."""
        self.tilt = layout.add(0, [noise.tilt] * 2, TILT_TIME_CONSTANT)
        """The x and y that true up has in the IMU's reference frame."""
        self.bias = layout.add(0, [noise.acceleration_bias] * 3, BIAS_TIME_CONSTANT)
        self.lever = layout.add([0, 0, OVER_THE_BONE * (segment != "torso")], LEVER, STRAP_TIME_CONSTANT)
        """From its link on the bone to the sensor, in the sensor's frame."""
        self.velocity = layout.add(0, [UNKNOWN_SPEED] * 3)


def columns_of(imus: Sequence[WornImu], name: str) -> Array:
    return np.array([getattr(imu, name) for imu in imus])


def in_world(vectors: Jet, imus: Sequence[WornImu], bodies: Bodies) -> Jet:
    """(states, imus, 3) from each IMU's reference frame."""
    heading = bodies[columns_of(imus, "heading")]
    cosine, sine = heading.value[..., :1, None], heading.value[..., 1:, None]
    turned = vectors.transformed(cosine * _LEVEL + sine * _QUARTER_TURN + (np.eye(3) - _LEVEL))
    by_heading = np.stack([vectors.value @ _LEVEL, vectors.value @ _QUARTER_TURN.T], axis=-1)
    return turned + heading.transformed(by_heading, np.zeros(1))


def tilt_errors(vectors: Array, imus: Sequence[WornImu], bodies: Bodies) -> Jet:
    """What levels these (imus, 3) vectors of the IMUs' reference frames."""
    matrices = np.zeros((len(imus), 3, 2))
    matrices[:, 0, 0] = matrices[:, 1, 1] = -vectors[:, 2]
    matrices[:, 2] = vectors[:, :2]
    return bodies[columns_of(imus, "tilt")].transformed(matrices)
