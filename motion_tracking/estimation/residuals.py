"""Errors of a model against its measurements, and the robust costs that make a likelihood of them."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.estimation.jet import Jet


class Loss(Protocol):
    """Of a squared Mahalanobis distance."""

    def cost(self, squared: Array) -> Array:
        """Twice the negative log-likelihood."""

    def weight(self, squared: Array) -> Array:
        """The cost's derivative, as iteratively reweighted least squares needs it."""


class Gaussian:
    def cost(self, squared: Array) -> Array:
        return squared

    def weight(self, squared: Array) -> Array:
        return np.ones_like(squared)


class Cauchy(NamedTuple):
    """An outlier still pulls, the less the farther it lies beyond ``scale`` standard deviations."""

    scale: float

    def cost(self, squared: Array) -> Array:
        return np.asarray(self.scale**2 * np.log1p(squared / self.scale**2))

    def weight(self, squared: Array) -> Array:
        return np.asarray(1 / (1 + squared / self.scale**2))


class GemanMcClure(NamedTuple):
    """For what either holds or does not, such as a foot's contact: an outlier has a fixed cost and no pull."""

    scale: float

    def cost(self, squared: Array) -> Array:
        return np.asarray(squared / (1 + squared / self.scale**2))

    def weight(self, squared: Array) -> Array:
        return np.asarray(1 / (1 + squared / self.scale**2) ** 2)


class Clutter(NamedTuple):
    """A Gaussian among evenly spread false detections, which are as likely as it at ``scale`` standard deviations."""

    scale: float

    def cost(self, squared: Array) -> Array:
        return np.asarray(-2 * np.logaddexp(-squared / 2, -(self.scale**2) / 2))

    def weight(self, squared: Array) -> Array:
        return np.asarray(np.exp((self.cost(squared) - squared) / 2))


GAUSSIAN = Gaussian()


class Residual(NamedTuple):
    errors: Jet
    """(states, measurements, components) in standard deviations. A measurement is an outlier as a whole."""
    loss: Loss = GAUSSIAN
    share: Array | float = 1.0
    """What each measurement counts for. It is below one for an error that persists over several steps."""

    @property
    def squared(self) -> Array:
        return np.asarray(np.einsum("nmk,nmk->nm", self.errors.value, self.errors.value))


def log_likelihood(residuals: Iterable[Residual]) -> Array:
    """(states,) up to a constant."""
    return np.asarray(-sum((item.share * item.loss.cost(item.squared)).sum(axis=1) for item in residuals) / 2)
