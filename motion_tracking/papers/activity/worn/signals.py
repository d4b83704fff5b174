"""One sensor's samples as acceleration and rate at an even pace. Neither depends on its heading."""

from collections.abc import Sequence

import numpy as np

from motion_tracking.core.geometry import STANDARD_GRAVITY, Array, rotation_of
from motion_tracking.core.measurements import ImuSample, to_seconds

RATE = 25.0
LONGEST_GAP = 0.3
FORCE, TURN = slice(0, 3), slice(3, 6)


def signal_of(sample: ImuSample, previous: ImuSample | None) -> Array:
    """(6,) A sensor that gives only its orientation shows gravity, and its rate by the turn since ``previous``."""
    from scipy.spatial.transform import Rotation

    force, rate = sample.acceleration, sample.angular_velocity
    if force is None:
        force = STANDARD_GRAVITY * rotation_of(np.asarray(sample.orientation))[2]
    if rate is None:
        rate = np.zeros(3)
        if previous and previous.orientation is not None and sample.stamp_ns > previous.stamp_ns:
            turn = Rotation.from_quat(previous.orientation).inv() * Rotation.from_quat(sample.orientation)
            rate = turn.as_rotvec() / to_seconds(sample.stamp_ns - previous.stamp_ns)
    return np.concatenate([force, rate])


def resampled(times: Sequence[float] | Array, signals: Sequence[Array] | Array, ends: Array) -> Array:
    """(ends, 6) means over the 1 / ``RATE`` before each of ``ends``; NaN where the sensor was silent."""
    edges = np.append(times[0] - 1 / RATE, times)
    periods = np.diff(edges)[:, None]
    rates = np.hstack([signals, periods > LONGEST_GAP])
    sums = np.vstack([np.zeros(rates.shape[1]), np.cumsum(rates * periods, axis=0)])
    bounds = np.append(ends[0] - 1 / RATE, ends)
    means = np.diff([np.interp(bounds, edges, column) for column in sums.T]).T * RATE
    is_silent = (means[:, -1] > 1e-3) | (ends < times[0] - 1e-3) | (ends > times[-1] + 1e-3)
    return np.where(is_silent[:, None], np.nan, means[:, :-1])
