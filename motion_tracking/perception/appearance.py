"""The colours of a person's hair and clothes, by which they are known again."""

from functools import cache

import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Keypoints

_BONES = {"upper arms": ("shoulder", "elbow"), "thighs": ("hip", "knee"), "shanks": ("knee", "ankle")}
PARTS = ("trunk", *_BONES)
_ALONG, _ACROSS = np.linspace(0.15, 0.85, 8)[:, None], np.linspace(0.2, 0.8, 4)[:, None, None]
_OWNERS = np.repeat(np.arange(len(PARTS)), len(_ALONG) * np.array([len(_ACROSS), *[2] * len(_BONES)]))
"""The part that each sample lies on."""
_FAR_OUTSIDE = -1e9
FEWEST_PIXELS = 6
LAB_WEIGHTS = np.array([0.5, 1.0, 1.0])
"""Shade changes the lightness most."""
PART_WEIGHTS = np.array([2.0, 1.0, 1.0, 0.5])
# sRGB, with XYZ as shares of its white.
_LEVELS = np.arange(256) / 255
_LINEAR = np.where(_LEVELS > 0.04045, ((_LEVELS + 0.055) / 1.055) ** 2.4, _LEVELS / 12.92)
_XYZ_FROM_BGR = np.array([[0.1898, 0.3762, 0.4340], [0.0722, 0.7151, 0.2127], [0.8727, 0.1095, 0.0178]])
_LAB_FROM_ROOTS = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]])


def appearance_of(image: Array, keypoints: Keypoints) -> Array:
    """(parts, 3) the median CIELAB colour of each part; NaN for one that is not in the image."""
    points = _sample_weights(keypoints.names) @ np.where(np.isfinite(keypoints.pixels), keypoints.pixels, _FAR_OUTSIDE)
    is_inside = ((points >= 0) & (points < image.shape[1::-1])).all(axis=1)
    columns, rows = points[is_inside].astype(int).T
    samples, owners = _lab(image[rows, columns]), _OWNERS[is_inside]
    colours = np.full((len(PARTS), 3), np.nan)
    for part in range(len(PARTS)):
        if (count := len(own := np.sort(samples[owners == part], axis=0))) >= FEWEST_PIXELS:
            colours[part] = (own[(count - 1) // 2] + own[count // 2]) / 2
    return colours


@cache
def _sample_weights(names: tuple[str, ...]) -> Array:
    """(samples, keypoints) each sample's place as a blend of keypoints, part after part."""
    keypoint = dict(zip(names, np.eye(len(names)), strict=True))

    def lines(near: str, far: str) -> Array:
        return np.array([(1 - _ALONG) * keypoint[f"{s}_{near}"] + _ALONG * keypoint[f"{s}_{far}"] for s in "lr"])

    left, right = lines("shoulder", "hip")
    parts = [(1 - _ACROSS) * left + _ACROSS * right, *(lines(*bone) for bone in _BONES.values())]
    return np.asarray(np.concatenate(parts).reshape(-1, len(names)))


def _lab(pixels: Array) -> Array:
    """Of BGR bytes. OpenCV first spends a quarter of a second on its tables."""
    xyz = _LINEAR[pixels] @ _XYZ_FROM_BGR.T
    roots = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.asarray(roots @ _LAB_FROM_ROOTS.T - (16, 0, 0))


def difference(one: Array | None, other: Array | None) -> float | None:
    """The mean distance in CIELAB of the parts that both show; None if there are none."""
    if one is None or other is None or not one.shape == other.shape == (len(PARTS), 3):
        return None
    distances = np.linalg.norm((one - other) * LAB_WEIGHTS, axis=1)
    is_known = np.isfinite(distances)
    return float(np.average(distances[is_known], weights=PART_WEIGHTS[is_known])) if is_known.any() else None
