"""Least squares over many snapshots that each have unknowns of their own, and share some more."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motion_tracking.core.geometry import Array

STEP = 1e-6
OUTLYING = 2.0
"""Residuals beyond this many standard deviations count ever less, as under a Cauchy loss."""
MOST_ROUNDS = 40


class Adjustment(NamedTuple):
    own: Array
    shared: Array
    covariance: Array
    """Of the shared unknowns."""


def adjust(
    residuals: Callable[[Array, Array], Array],
    prior: Callable[[Array], Array],
    own: Array,
    shared: Array,
    weights: Array,
) -> Adjustment:
    """Levenberg-Marquardt from (snapshots, d) ``own`` and (g,) ``shared`` unknowns, with each snapshot's eliminated.

    ``residuals`` gives (snapshots, m) and ``prior`` (p,) values in standard deviations. ``weights`` are per snapshot.
    """

    def costs(own: Array, shared: Array) -> Array:
        return np.asarray(OUTLYING**2 * np.log1p((residuals(own, shared) / OUTLYING) ** 2).sum(axis=1))

    def total(own: Array, shared: Array) -> float:
        return float(weights @ costs(own, shared) + (prior(shared) ** 2).sum())

    cost, damping = total(own, shared), 0.01
    for _ in range(MOST_ROUNDS):
        errors, prior_errors = residuals(own, shared), prior(shared)
        trust = np.sqrt(weights[:, None] / (1 + (errors / OUTLYING) ** 2))
        by_own = np.stack([residuals(own + step, shared) - errors for step in STEP * np.eye(own.shape[1])], axis=2)
        steps = STEP * np.eye(len(shared))
        by_shared = np.stack([residuals(own, shared + step) - errors for step in steps], axis=2)
        by_own, by_shared = (jacobian * trust[..., None] / STEP for jacobian in (by_own, by_shared))
        by_prior = np.stack([prior(shared + step) - prior_errors for step in steps], axis=1) / STEP

        right = np.concatenate([by_shared, (trust * errors)[..., None]], axis=2)
        inner = by_own.swapaxes(1, 2) @ by_own
        inner += (damping * inner.diagonal(axis1=1, axis2=2) + 1e-9)[..., None] * np.eye(own.shape[1])
        answers = np.linalg.solve(inner, by_own.swapaxes(1, 2) @ right)
        reduced = np.einsum("nmi,nmj->ij", by_shared, right - by_own @ answers)
        information = reduced[:, :-1] + by_prior.T @ by_prior
        change = -np.linalg.solve(information, reduced[:, -1] + by_prior.T @ prior_errors)
        moved = own - answers @ np.append(change, 1)
        # A snapshot that overshoots stays where it was, and does not hold up the others.
        moved = np.where((costs(moved, shared + change) < costs(own, shared + change))[:, None], moved, own)
        gain = cost - total(moved, shared + change)
        if gain > 0:
            own, shared, cost, damping = moved, shared + change, cost - gain, damping / 4
            if gain < 1e-4 * cost and damping < 1e-4:
                break
        else:
            damping = 8 * damping + 1e-4
    return Adjustment(own, shared, np.linalg.inv(information))
