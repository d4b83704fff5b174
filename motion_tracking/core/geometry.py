"""Rigid transforms. Quaternions are x y z w throughout the package, as in ROS and SciPy."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

AXES = ("+x", "-x", "+y", "-y", "+z", "-z")
STANDARD_GRAVITY = 9.80665
# REP-103: a link has x forward and z up; its optical frame has z forward and y down.
LINK_FROM_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])
_NEXT, _PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])


@dataclass(frozen=True, eq=False)
class Transform:
    """A rigid motion, named by its frames: ``a_from_b.apply(point_in_b)`` is the point in ``a``."""

    rotation: Array = field(default_factory=lambda: np.eye(3))
    translation: Array = field(default_factory=lambda: np.zeros(3))

    @classmethod
    def from_quaternion(cls, quaternion: ArrayLike, translation: ArrayLike) -> Transform:
        return cls(rotation_of(np.asarray(quaternion, dtype=float)), np.array(translation, dtype=float))

    @property
    def quaternion(self) -> Array:
        return quaternion_of(self.rotation)

    def apply(self, points: Array) -> Array:
        """Transform points of shape (..., 3)."""
        return np.asarray(points @ self.rotation.T + self.translation)

    def inverse(self) -> Transform:
        return Transform(self.rotation.T, -self.rotation.T @ self.translation)

    def __matmul__(self, other: Transform) -> Transform:
        return Transform(self.rotation @ other.rotation, self.apply(other.translation))


def rotation_of(quaternion: Array) -> Array:
    """The matrix of one quaternion of any length. SciPy takes ten times as long over a single one."""
    x, y, z, w = quaternion.tolist()
    s = 2 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)],
        ]
    )


def quaternion_of(rotation: Array) -> Array:
    """Of unit length, by way of its largest component (Shepperd, 1978)."""
    (a, b, c), (d, e, f), (g, h, i) = rotation.tolist()
    products = (
        (1 + a - e - i, b + d, c + g, h - f),
        (b + d, 1 - a + e - i, f + h, c - g),
        (c + g, f + h, 1 - a - e + i, d - b),
        (h - f, c - g, d - b, 1 + a + e + i),
    )
    row = products[max(range(4), key=lambda index: products[index][index])]
    return np.asarray(np.array(row) / math.hypot(*row))


def norm(vectors: Array) -> Array:
    """Lengths of vectors along the last axis."""
    return np.asarray(np.sqrt(dot(vectors, vectors)))


def dot(a: Array, b: Array) -> Array:
    """Scalar products along the last axis."""
    return np.asarray(np.einsum("...i,...i->...", a, b))


def cross(a: Array, b: Array) -> Array:
    """Vector products along the last axis. For a few vectors, NumPy's own takes several times as long."""
    return np.asarray(a.take(_NEXT, -1) * b.take(_PREVIOUS, -1) - a.take(_PREVIOUS, -1) * b.take(_NEXT, -1))


def unit(vectors: Array) -> Array:
    """Vectors scaled to length one; a zero vector stays zero."""
    return np.asarray(vectors / np.maximum(norm(vectors), 1e-12)[..., None])


def axis_vector(name: str) -> Array:
    """The unit vector of one of :data:`AXES`."""
    return np.asarray(np.eye(3)["xyz".index(name[1])] * (1.0 if name[0] == "+" else -1.0))


def turn(axis: str, angles: Array | float) -> Array:
    """(..., 3, 3) rotations about the ``x``, ``y`` or ``z`` axis."""
    fixed = "xyz".index(axis)
    first, second = (fixed + 1) % 3, (fixed + 2) % 3
    rotations = np.zeros((*np.shape(angles), 3, 3))
    rotations[..., fixed, fixed] = 1.0
    rotations[..., first, first] = rotations[..., second, second] = np.cos(angles)
    rotations[..., second, first] = np.sin(angles)
    rotations[..., first, second] = -np.sin(angles)
    return rotations


def turn_about_z(vectors: Array, cosine: Array | float, sine: Array | float) -> Array:
    """Rotate (..., 3) vectors about the vertical; the angle's cosine and sine broadcast against them."""
    x, y = cosine * vectors[..., 0] - sine * vectors[..., 1], sine * vectors[..., 0] + cosine * vectors[..., 1]
    turned = np.empty((*np.shape(x), 3))
    turned[..., 0], turned[..., 1], turned[..., 2] = x, y, vectors[..., 2]
    return turned
