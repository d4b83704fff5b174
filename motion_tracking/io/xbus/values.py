"""Xsens' numbers and orientations, in the units and frames of REP-145."""

from __future__ import annotations

import struct
from enum import Enum, IntEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import ImuSample

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

ENU_FROM_NED = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
ENU_FROM_NWU = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
LARGEST_VALUE = 1e4
"""No acceleration, rate or angle comes near it."""
RAW_COUNTS = (
    "raw counts have no units and no orientation, and only Xsens' software can calibrate them; "
    "export a text log with it, or set the device to send calibrated data"
)


class MalformedError(InputError):
    """A message has a sound checksum, but not the content that it should have."""


class Reading(NamedTuple):
    """One message's measurements, as in :class:`ImuSample`, and the device's own time."""

    acceleration: Array | None = None
    angular_velocity: Array | None = None
    orientation: Array | None = None
    ticks: int | None = None
    counter: int | None = None

    @property
    def is_empty(self) -> bool:
        return self.acceleration is None and self.angular_velocity is None and self.orientation is None

    def stamped(self, stamp_ns: int) -> ImuSample:
        return ImuSample(stamp_ns, self.acceleration, self.angular_velocity, self.orientation)


class NumberFormat(IntEnum):
    FLOAT32 = 0
    FIXED_12_20 = 1
    FIXED_16_32 = 2
    FLOAT64 = 3

    @property
    def size(self) -> int:
        return (4, 4, 6, 8)[self]

    def read(self, data: bytes, count: int) -> Array:
        if len(data) != count * self.size:
            raise MalformedError(f"{len(data)} bytes are not {count} numbers of the format {self.name}")
        if self is NumberFormat.FIXED_16_32:
            # The fraction comes before the signed whole part.
            values = [whole + fraction / 2**32 for fraction, whole in struct.iter_unpack(">Ih", data)]
        elif self is NumberFormat.FIXED_12_20:
            values = [value / 2**20 for value in struct.unpack(f">{count}i", data)]
        else:
            values = list(struct.unpack(f">{count}{'f' if self is NumberFormat.FLOAT32 else 'd'}", data))
        if not all(abs(value) <= LARGEST_VALUE for value in values):
            raise MalformedError("a measurement is not finite, or is beyond any sensor's range")
        return np.array(values)


class OrientationForm(Enum):
    """By how many numbers it takes."""

    EULER = 3
    QUATERNION = 4
    MATRIX = 9

    def read(self, data: bytes, number_format: NumberFormat, enu_from_world: Array) -> Rotation:
        """From the sensor to ENU, by way of the device's own world frame."""
        from scipy.spatial.transform import Rotation

        return Rotation.from_matrix(enu_from_world) * self._rotation(number_format.read(data, self.value))

    def _rotation(self, values: Array) -> Rotation:
        from scipy.spatial.transform import Rotation

        if self is OrientationForm.EULER:
            return Rotation.from_euler("xyz", values, degrees=True)
        if self is OrientationForm.QUATERNION and abs(np.linalg.norm(values) - 1) < 0.1:
            return Rotation.from_quat(np.roll(values, -1))
        if self is OrientationForm.MATRIX:
            # It is sent column by column.
            matrix = values.reshape(3, 3).T
            if np.abs(matrix @ matrix.T - np.eye(3)).max() < 0.1 and np.linalg.det(matrix) > 0:
                return Rotation.from_matrix(matrix)
        raise MalformedError(f"a {self.name.lower()} is not a rotation")
