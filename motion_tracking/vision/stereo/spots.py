"""Hand-sized spots of skin in one view."""

from typing import NamedTuple

import cv2
import numpy as np

from motion_tracking.core.geometry import Array

HAND_RADIUS = 0.035
FAINTEST = 0.1
MOST_SPOTS = 12
MERGED_WITHIN = 2.4
"""Hand radii. Fingers, a ring or a shadow part a hand into several patches."""


class Spot(NamedTuple):
    pixel: Array
    strength: float
    """0 to 1: how much more skin there is in it than around it."""
    motion: float


def find_spots(skin: Array, motion: Array, radius: float) -> list[Spot]:
    """Peaks rather than connected patches, so that a hand stands out from its bare arm and a door gives none."""
    shrink = max(1.0, radius / 3)
    small = cv2.resize(skin.astype(np.float32) / 255, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    centre = cv2.GaussianBlur(small, (0, 0), 0.8 * radius / shrink, borderType=cv2.BORDER_CONSTANT)
    contrast = centre - 0.9 * cv2.blur(small, (2 * round(3.5 * radius / shrink) + 1,) * 2)
    rows, columns = np.nonzero((contrast >= cv2.dilate(contrast, np.ones((3, 3)))) & (contrast > FAINTEST))
    spots: list[Spot] = []
    for index in np.argsort(-contrast[rows, columns], kind="stable")[: 2 * MOST_SPOTS]:
        peak = (np.array([columns[index], rows[index]]) + 0.5) * shrink - 0.5
        pixel, moving = _centre(skin, motion, peak, radius)
        if all(np.hypot(*(pixel - spot.pixel)) > MERGED_WITHIN * radius for spot in spots):
            spots.append(Spot(pixel, min(1.0, 2 * float(contrast[rows[index], columns[index]])), moving))
    return spots[:MOST_SPOTS]


def _centre(skin: Array, motion: Array, pixel: Array, radius: float) -> tuple[Array, float]:
    """The centre of the skin around a peak, and how much of that skin has moved."""
    reach = round(3 * radius)
    left, top = np.maximum(np.rint(pixel).astype(int) - reach, 0)
    region = np.s_[top : top + 2 * reach + 1, left : left + 2 * reach + 1]
    rows, columns = np.indices(skin[region].shape)
    offsets = np.stack([columns + left, rows + top], axis=-1) - pixel
    weights = skin[region] * np.exp(-(offsets**2).sum(axis=-1) / (2 * (1.5 * radius) ** 2)) + 1e-9
    weights /= weights.sum()
    return pixel + np.tensordot(weights, offsets, 2), float((weights * motion[region]).sum() / 255)
