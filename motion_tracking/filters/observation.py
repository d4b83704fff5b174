"""A measurement whose likelihood has heavy tails and allows for clutter."""

from dataclasses import dataclass

import numpy as np

from motion_tracking.core.geometry import Array

NOISE_SCALES = np.array([1.0, 3.0, 9.0])
NOISE_SHARES = np.array([0.9, 0.09, 0.01])


@dataclass(frozen=True, eq=False)
class Observation:
    """One small measurement. Its likelihood is a mixture of Gaussians over candidates and noise scales."""

    predicted: Array
    """(probes, m)"""
    measured: Array
    """(m,), or (candidates, m) of which one at most is right."""
    sigma: Array | float
    """Standard deviation of the usual noise, for all components or for each."""
    priors: Array | float = 1.0
    """How likely each candidate is, before looking at where it lies."""
    miss: float = 0.0
    """Likelihood that no candidate is right, against that of a perfect match."""
    looseness: Array | float = 1.0
    """A factor on ``sigma`` for each candidate."""
    heavy_tails: bool = True
    is_prior: bool = False
    """Part of the motion model. How sharply a particle predicts it then depends only on the coordinates in use,
    so that is kept out of the weights; else it would push the particles the same way in every step."""

    def components(self) -> tuple[Array, Array, Array, Array]:
        """A row for each candidate and noise scale: centre and variance in sigmas, weight, and whether it is near."""
        scales, shares = (NOISE_SCALES, NOISE_SHARES) if self.heavy_tails else (np.ones(1), np.ones(1))
        centres = np.atleast_2d(self.measured) / self.sigma
        each = np.ones((len(centres), 1))
        variances = (each * np.reshape(self.looseness, (-1, 1)) * scales) ** 2
        weights = each * np.reshape(self.priors, (-1, 1)) * shares
        near = each * scales < NOISE_SCALES[-1]
        return centres.repeat(len(scales), axis=0), variances.ravel(), weights.ravel(), near.ravel()
