"""A whole log as arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from motion_tracking.core.geometry import Array, dot, unit
from motion_tracking.core.measurements import ImuSample


@dataclass(frozen=True, eq=False)
class Series:
    """The fields of ImuSample, a row for each sample; NaN stands for None."""

    stamps_ns: Array
    accelerations: Array
    angular_velocities: Array
    orientations: Array

    def samples(self) -> list[ImuSample]:
        """The rows that hold a measurement."""
        fields = [
            [row if whole else None for row, whole in zip(values, _whole(values), strict=True)]
            for values in (self.accelerations, self.angular_velocities, self.orientations)
        ]
        return [
            ImuSample(stamp, *readings)
            for stamp, *readings in zip(self.stamps_ns.tolist(), *fields, strict=True)
            if any(reading is not None for reading in readings)
        ]

    def completed_by(self, other: Series) -> Series:
        """With the quantities that only ``other`` has, interpolated to these stamps."""

        def fill(own: Array, theirs: Array, *, rotations: bool = False) -> Array:
            rows = np.flatnonzero(_whole(theirs))
            if _whole(own).any() or len(rows) < 2:
                return own
            rows = rows[np.argsort(other.stamps_ns[rows], kind="stable")]
            values = _on_one_side(theirs[rows]) if rotations else theirs[rows]
            filled = _interpolate(self.stamps_ns - self.stamps_ns[0], other.stamps_ns[rows] - self.stamps_ns[0], values)
            return unit(filled) if rotations else filled

        return Series(
            self.stamps_ns,
            fill(self.accelerations, other.accelerations),
            fill(self.angular_velocities, other.angular_velocities),
            fill(self.orientations, other.orientations, rotations=True),
        )


def _whole(values: Array) -> Array:
    return np.asarray(np.isfinite(values).all(axis=1))


def _on_one_side(quaternions: Array) -> Array:
    """q and -q are one rotation, but only neighbours of like sign can be averaged."""
    flips = np.where(dot(quaternions[1:], quaternions[:-1]) < 0, -1, 1)
    return np.asarray(quaternions * np.cumprod([1, *flips])[:, None])


def _interpolate(wanted: Array, stamps: Array, values: Array) -> Array:
    """NaN where no value lies within one of the usual steps."""
    after = np.clip(np.searchsorted(stamps, wanted), 1, len(stamps) - 1)
    distance = np.minimum(np.abs(stamps[after] - wanted), np.abs(stamps[after - 1] - wanted))
    interpolated = np.column_stack([np.interp(wanted, stamps, column) for column in values.T])
    return np.where((distance < np.median(np.diff(stamps)))[:, None], interpolated, np.nan)
