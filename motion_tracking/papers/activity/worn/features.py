"""Statistics of a short window of one sensor's signals. Stored models depend on their order and their meaning."""

import numpy as np

from motion_tracking.core.geometry import STANDARD_GRAVITY, Array, norm
from motion_tracking.papers.activity.worn.signals import FORCE, RATE, TURN

FRAMES = 30
WINDOW = FRAMES / RATE
"""Seconds: a stride, and short enough for the label to follow a change."""
LAGS = (3, 7)
"""Frames, for the autocorrelations that show the pace."""
NOISE = np.array([0.03] * 3 + [0.01] * 3)
"""m/s² and rad/s, of a cheap sensor at rest."""
STILL = 0.2
"""rad/s"""
VERTICAL, HELD = slice(0, 3), slice(3, 6)
"""Of the features: which way is up, and the same as far as the sensor is still."""
WHOLE, RECENT, LASTING = range(3)
"""The views of a sensor: the features of a window, of its later half, and their mean over the last seconds."""
MEMORY = 2.0
"""Seconds, of that mean."""
HALF_TURNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
"""The ways in which a sensor fits its strap: as it was learnt, and turned over about each axis."""
_PAIRS, _PRODUCTS = np.triu_indices(6, 1), np.triu_indices(3)


def is_still(windows: Array) -> Array:
    """Of (..., frames, 6) signals."""
    return np.asarray(norm(windows[..., TURN]).mean(axis=-1) < STILL)


def views_of(windows: Array) -> Array:
    """(..., 2, ``WIDTH``) of the whole window, and of its later half mirrored, which is free of a change sooner.

    The half stands in for the whole until that is full.
    """
    later = windows[..., FRAMES // 2 :, :]
    recent = np.concatenate([later[..., ::-1, :], later], axis=-2)
    whole = np.where(np.isnan(windows).any(axis=(-2, -1), keepdims=True), recent, windows)
    return features_of(np.stack([whole, recent], axis=-3))


class Averager:
    """Adds the lasting view to the other two."""

    def __init__(self, sensors: int) -> None:
        self._sums, self._weights = np.zeros((sensors, WIDTH)), np.zeros((sensors, 1))

    def completed(self, views: Array, elapsed: float) -> Array:
        """(sensors, 3, ``WIDTH``) from (sensors, 2, ``WIDTH``). A sensor that is silent has NaN, and starts anew."""
        kept = np.exp(-elapsed / MEMORY)
        sums, weights = kept * self._sums + views[:, WHOLE], kept * self._weights + 1
        sends = np.isfinite(sums[:, :1])
        self._sums, self._weights = np.where(sends, sums, 0), weights * sends
        return np.concatenate([views, (sums / weights)[:, None]], axis=1)


def features_of(windows: Array) -> Array:
    """(..., ``WIDTH``) from (..., ``FRAMES``, 6). Sizes count by their logarithms, as people differ by factors."""
    means, deviations = windows.mean(axis=-2), windows.std(axis=-2)
    up = means[..., FORCE] / (norm(means[..., FORCE])[..., None] + NOISE[0])
    shapes = (windows - means[..., None, :]) / (deviations + 3 * NOISE)[..., None, :]
    squares = shapes * shapes
    stillness = 1 / (1 + (norm(deviations[..., TURN])[..., None] / STILL) ** 2)
    parts = [
        up,
        # A posture that is held tells more than the mean of a movement.
        up * stillness,
        up[..., _PRODUCTS[0]] * up[..., _PRODUCTS[1]],
        np.log(deviations + NOISE),
        np.log((np.diff(windows, axis=-2).std(axis=-2) + NOISE) / (deviations + NOISE)),
        (shapes.swapaxes(-1, -2) @ shapes)[..., _PAIRS[0], _PAIRS[1]] / FRAMES,
        *((shapes[..., lag:, :] * shapes[..., :-lag, :]).mean(axis=-2) for lag in LAGS),
        np.arcsinh((squares * shapes).mean(axis=-2)),
        np.arcsinh(shapes[..., FORCE].swapaxes(-1, -2) @ squares[..., TURN] / FRAMES).reshape(*up.shape[:-1], 9),
        _whatever_the_strap(windows, up),
    ]
    return np.concatenate(parts, axis=-1)


def _whatever_the_strap(windows: Array, up: Array) -> Array:
    lift, yaw = ((windows[..., part] @ up[..., None])[..., 0] for part in (FORCE, TURN))
    force, bounce = norm(windows[..., FORCE]), lift.std(axis=-1)
    shape = (lift - lift.mean(axis=-1, keepdims=True)) / (bounce + 3 * NOISE[0])[..., None]
    columns = [
        np.log(bounce + NOISE[0]),
        np.log(force.std(axis=-1) + NOISE[0]),
        np.arcsinh((force.mean(axis=-1) - STANDARD_GRAVITY) / (10 * NOISE[0])),
        np.arcsinh((shape * shape * shape).mean(axis=-1)),
        np.log(yaw.std(axis=-1) + NOISE[-1]),
        np.log(np.abs(yaw.mean(axis=-1)) + 3 * NOISE[-1]),
        np.log(norm(windows[..., TURN]).mean(axis=-1) + NOISE[-1]),
    ]
    return np.stack(columns, axis=-1)


_TURNED = features_of(np.random.default_rng(0).normal(1, 1, (FRAMES, 6)) * np.tile(HALF_TURNS, 2)[:, None])
SIGNS = np.sign(_TURNED * _TURNED[0])
"""(4, ``WIDTH``) A half turn of the sensor changes only the signs of its features."""
WIDTH = SIGNS.shape[1]
