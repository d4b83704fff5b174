"""Seeded, smooth functions of time that can be read at any moment without running up to it."""

import zlib

import numpy as np
from numpy.typing import ArrayLike

from motion_tracking.core.geometry import Array

# Endless signals repeat after a day. Folding time into it keeps the precision that derivatives need.
DAY = 86_400.0
_WAVES, _DRIFT_WAVES = 5, 24


def random_stream(seed: int, purpose: str, *counters: int) -> np.random.Generator:
    """A generator of its own for each purpose, so that one more draw here changes nothing elsewhere."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), *counters])


def minimum_jerk(progress: Array) -> Array:
    """From 0 to 1 as ``progress`` goes from 0 to 1, with no speed or acceleration at either end."""
    u = np.clip(progress, 0.0, 1.0)
    return np.asarray(u**3 * (10 + u * (6 * u - 15)))


def eased_clock(times: Array, start: float, ramp: float) -> Array:
    """A clock that stands at zero until ``start`` and reaches normal speed ``ramp`` seconds later."""
    u = np.clip((times - start) / ramp, 0.0, 1.0)
    return np.asarray(ramp * u**4 * (2.5 + u * (u - 3)) + np.maximum(times - start - ramp, 0.0))


def rounded_abs(values: Array, width: float) -> Array:
    """The absolute value, with its corner rounded within ``width`` of zero so that it has two derivatives."""
    squares = (values / width) ** 2
    return np.where(squares < 1, width * (3 + squares * (6 - squares)) / 8, np.abs(values))


class SmoothNoise:
    """Slow random change: per channel, a sum of sines whose periods lie around ``time_scale`` seconds."""

    def __init__(self, random: np.random.Generator, deviations: ArrayLike, time_scale: float):
        self._amplitudes = np.atleast_1d(deviations) * np.sqrt(2 / _WAVES)
        shape = (len(self._amplitudes), _WAVES)
        cycles = np.ceil(DAY / time_scale * 2 ** random.uniform(-1, 1, shape))
        self._rates = 2 * np.pi * cycles / DAY
        self._phases = random.uniform(0, 2 * np.pi, shape)

    def __call__(self, times: Array | float) -> Array:
        """(..., channels) values at (...) times."""
        angles = np.multiply.outer(times, self._rates) + self._phases
        return np.asarray(np.sin(angles).sum(axis=-1) * self._amplitudes)


class Drift:
    """Rough random change, whose correlation falls by e in ``time_constant`` seconds: a Gauss-Markov process."""

    def __init__(self, random: np.random.Generator, deviations: Array, time_constant: float):
        shape = (*deviations.shape, _DRIFT_WAVES)
        # That process has a Cauchy distribution for its spectrum. Each wave is drawn from an equal share of it.
        self._rates = (
            np.tan(np.pi / 2 * (np.arange(_DRIFT_WAVES) + random.random(shape)) / _DRIFT_WAVES) / time_constant
        )
        self._phases, self._amplitudes = random.uniform(0, 2 * np.pi, shape), deviations * np.sqrt(2 / _DRIFT_WAVES)

    def __call__(self, t: float) -> Array:
        return np.asarray(np.sin(t * self._rates + self._phases).sum(axis=-1) * self._amplitudes)
