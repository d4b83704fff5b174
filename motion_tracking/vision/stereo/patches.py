"""Finding a patch of one view in the other, along its ray."""

from collections.abc import Sequence

import cv2
import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.vision.camera import View

SIDE = 15
_STEPS = np.linspace(-1, 1, SIDE)
_GRID = np.stack(np.meshgrid(_STEPS, _STEPS), axis=-1).reshape(-1, 2)
_WINDOW = np.exp(-1.5 * (_GRID**2).sum(axis=1))


def best_depth(
    views: Sequence[View],
    images: Sequence[Array],
    pixel: Array,
    radius: float,
    depths: Array,
    skin: Array | None = None,
) -> tuple[float, float]:
    """The depth at which a patch of the first view looks most alike in the second, and that correlation.

    ``depths`` are evenly spaced in their inverse. With ``skin``, the background beside a hand counts for less.
    """
    first, second = views
    pixels = pixel + radius * _GRID
    rays = np.column_stack([first.camera.normalise(pixels), np.ones(len(pixels))]) @ first.world_from_camera.rotation.T
    there = np.nan_to_num(second.project(first.centre + depths[:, None, None] * rays), nan=-1.0)
    weights = _WINDOW if skin is None else _WINDOW * (0.05 + _sampled(skin, pixels[None])[0] / 255)
    weights = weights / weights.sum()
    own, others = _centred(_sampled(images[0], pixels[None]), weights), _centred(_sampled(images[1], there), weights)
    scores = (own * others).sum(axis=(1, 2)) / np.sqrt((own**2).sum() * (others**2).sum(axis=(1, 2)) + 1e-6)
    best = int(np.argmax(scores))
    offset = 0.0
    if 0 < best < len(depths) - 1:
        before, peak, after = scores[best - 1 : best + 2]
        offset = (after - before) / (2 * (2 * peak - before - after) + 1e-12)
    return float(1 / np.interp(best + offset, np.arange(len(depths)), 1 / depths)), float(scores[best])


def depths_between(nearest: float, farthest: float, count: int) -> Array:
    return np.asarray(1 / np.linspace(1 / nearest, 1 / farthest, count))


def _sampled(image: Array, pixels: Array) -> Array:
    found = cv2.remap(image, pixels.astype(np.float32), np.empty(0), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return found.astype(float)


def _centred(patches: Array, weights: Array) -> Array:
    return np.asarray((patches - (weights @ patches)[:, None]) * np.sqrt(weights)[:, None])
