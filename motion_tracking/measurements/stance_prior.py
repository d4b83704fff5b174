"""A Gaussian prior on the directions of the trunk and the limbs' bones, in a frame that faces as the hips do."""

import numpy as np

from motion_tracking.body import stance
from motion_tracking.body.skeleton import BONES
from motion_tracking.core.geometry import Array
from motion_tracking.estimation.jet import Jet, joined
from motion_tracking.estimation.residuals import Cauchy, Residual
from motion_tracking.measurements.base import Bodies, Observation

TIME_CONSTANT = 0.15
"""Seconds in which the prior counts once."""
LEAST_DEVIATION = 0.1
"""Radians by which any bone may differ, as a few people do not show how all others move."""
OTHER_STANCE = Cauchy(6.0)
_STARTS, _ENDS = zip(("body", "torso"), *BONES.values(), strict=True)
_COLUMNS = (3 * stance.LONG_AXES[:, None] + np.arange(3)).ravel()
_LEVEL, _FORWARD_FROM_LEFT = np.array([1.0, 1.0, 0.0]), np.array([[0.0, 1, 0], [-1, 0, 0], [0, 0, 0]])


def observe(mean: Array, covariance: Array, elapsed: float) -> Observation:
    """``mean`` and ``covariance`` are of a flat stance. By their correlations, a measured limb places the others."""
    spread = covariance[np.ix_(_COLUMNS, _COLUMNS)] + LEAST_DEVIATION**2 * np.eye(len(_COLUMNS))
    whitener = np.linalg.inv(np.linalg.cholesky(spread))

    def residuals(bodies: Bodies) -> list[Residual]:
        bones = (bodies.points(_ENDS) - bodies.points(_STARTS)).normalised()
        left = ((bodies.points(["l_hip"]) - bodies.points(["r_hip"])) * _LEVEL).normalised()
        facing = joined([bones.dot(left.transformed(_FORWARD_FROM_LEFT)), bones.dot(left), bones[:, :, 2:]], axis=2)
        errors = (_flat(facing) - mean[_COLUMNS]).transformed(whitener)
        return [Residual(errors, OTHER_STANCE, elapsed / TIME_CONSTANT)]

    return Observation(residuals)


def _flat(vectors: Jet) -> Jet:
    shape = len(vectors.value), 1, len(_COLUMNS)
    return Jet(vectors.value.reshape(shape), None if vectors.jacobian is None else vectors.jacobian.reshape(*shape, -1))
