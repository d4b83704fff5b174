"""A measurement update that moves particles toward the data, for states too large for weights alone.

Weighting a thousand particles in thirty dimensions by a sharp likelihood leaves one. Here the likelihood is
split in two powers, as in the ensemble Kalman particle filter (Frei and Künsch, 2013): most of it moves the
particles by the cloud's own Kalman gain, and the rest weights them where they land.

Each likelihood is a mixture over candidates and noise scales, which gives it heavy tails. Every particle
draws the component that it moves by, so the cloud splits where the data is ambiguous.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motion_tracking.core.geometry import Array, dot
from motion_tracking.filters.particles import Particles
from motion_tracking.filters.resampling import systematic

NOISE_SCALES = np.array([1.0, 3.0, 9.0])
NOISE_SHARES = np.array([0.9, 0.09, 0.01])


@dataclass(frozen=True, eq=False)
class Observation:
    """One small measurement, with what each particle predicts for it."""

    predicted: Array
    """(particles, m)"""
    measured: Array
    """(m,), or (candidates, m) of which one at most is right."""
    sigma: Array | float
    """Standard deviation of the usual noise, for all components or for each."""
    priors: Array | float = 1.0
    """How likely each candidate is, before looking at where it lies."""
    miss: float = 0.0
    """Likelihood that no candidate is right, against that of a perfect match."""


def guided_update(particles: Particles, observations: Sequence[Observation], weighting: float = 0.1) -> list[Array]:
    """Apply independent observations in turn; ``weighting`` is the power left to the weights.

    Returns, for each observation, the probability that each candidate was right and within the usual noise.
    """
    if not observations:
        return []
    dimensions = particles.states.shape[1]
    # The predictions move along with the states, so the model is evaluated only once.
    cloud = np.vstack([particles.states.T, *((item.predicted / item.sigma).T for item in observations)])
    bounds = np.cumsum([dimensions, *(item.predicted.shape[1] for item in observations)])
    parts = [(item, slice(bounds[index], bounds[index + 1])) for index, item in enumerate(observations)]
    matches = [_move(cloud, rows, item, particles, 1 - weighting) for item, rows in parts]
    particles.states = cloud[:dimensions].T
    if weighting:
        particles.reweight(weighting * np.sum([_log_likelihood(cloud[rows].T, item) for item, rows in parts], axis=0))
    return matches


def _move(cloud: Array, rows: slice, observation: Observation, particles: Particles, power: float) -> Array:
    """Shift the cloud, whose columns are particles, by one whitened observation."""
    rng, weights = particles.rng, particles.weights
    candidates = np.atleast_2d(observation.measured) / observation.sigma
    mean = cloud[rows] @ weights
    deviations = cloud[rows] - mean[:, None]
    weighted = (deviations * weights).T
    # Along the axes of the predictions' spread, every noise scale has a diagonal innovation covariance.
    spread, axes = np.linalg.eigh(deviations @ weighted)
    innovations = (candidates - mean) @ axes
    noise_variances = NOISE_SCALES**2 / power
    totals = np.maximum(spread, 0) + noise_variances[:, None]

    distances = innovations**2 @ (1 / totals).T
    log_odds = np.log(np.reshape(observation.priors, (-1, 1)) * NOISE_SHARES) - (distances + np.log(totals).sum(1)) / 2
    log_odds = np.append(log_odds, np.log(observation.miss) if observation.miss else -np.inf)
    odds = np.exp(log_odds - log_odds.max())
    odds /= odds.sum()
    drawn = rng.permutation(systematic(odds, len(weights), rng))

    # The square-root form shifts the mean and shrinks the deviations, with no random perturbation.
    still = np.zeros((1, len(spread)))
    shifts = np.vstack([*(innovations[:, None] / totals), still])
    shrinks = np.vstack([*[1 / (totals + np.sqrt(totals * noise_variances[:, None]))] * len(candidates), still])
    pulls = shifts.T[:, drawn] - shrinks.T[:, drawn] * (axes.T @ deviations)
    cloud += (cloud @ weighted @ axes) @ pulls
    return np.asarray(odds[:-1].reshape(-1, len(NOISE_SCALES))[:, :2].sum(axis=1))


def _log_likelihood(predicted: Array, observation: Observation) -> Array:
    errors = predicted[:, None] - np.atleast_2d(observation.measured) / observation.sigma
    peaks = NOISE_SHARES / NOISE_SCALES ** predicted.shape[1]
    densities = np.exp(dot(errors, errors)[..., None] * (-0.5 / NOISE_SCALES**2)) @ peaks
    return np.asarray(np.log((densities * observation.priors).sum(axis=1) + observation.miss + 1e-12))
