"""What the cues share."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from motion_tracking.body.upper_body import CONES, SIDES, Side, body_points
from motion_tracking.core.geometry import Array
from motion_tracking.vision.camera import NEAREST_DEPTH, View

TRUNK = 0
"""The first partition; the left arm and the right follow."""
CONE_ENDS = np.array([(cone.start, cone.end) for cone in CONES])
CONE_RADII = np.array([(cone.start_radius, cone.end_radius) for cone in CONES])


def side_of(partition: int) -> Side:
    return SIDES[partition - 1]


class Bodies:
    """The particles' points in the world, and in each view once a cue has asked."""

    def __init__(self, states: Array, views: Sequence[View]) -> None:
        self.states, self.points, self._views = states, body_points(states), views

    @cached_property
    def seen(self) -> list[Array]:
        """For each view, (n, points, 3): x/z, y/z and z."""
        seen = []
        for view in self._views:
            local = view.camera_from_world.apply(self.points.reshape(-1, 3))
            np.maximum(local[:, 2], NEAREST_DEPTH, out=local[:, 2])
            local[:, :2] /= local[:, 2:]
            seen.append(local.reshape(self.points.shape))
        return seen


class Cue(Protocol):
    """Made anew for each pair of images."""

    def log_likelihood(self, bodies: Bodies, partition: int) -> Array | float: ...


class Target(NamedTuple):
    """Where a cue puts one of the body's points, for particles to be drawn toward."""

    position: Array
    covariance: Array
    trust: float


def heavy_tailed(squared_sigmas: Array, degrees: float = 4.0) -> Array:
    """The log of a Student density, up to a constant."""
    return np.asarray(-(degrees + 2) / 2 * np.log1p(squared_sigmas / degrees))


def squared_sigmas(errors: Array, covariance: Array) -> Array:
    return np.asarray(((errors @ np.linalg.inv(covariance)) * errors).sum(axis=-1))
