"""Drawing indices in proportion to weights."""

import numpy as np

from motion_tracking.core.geometry import Array


def systematic(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Sorted indices from one random number: each appears ``count * weight`` times, rounded up or down."""
    cumulative = np.cumsum(weights)
    positions = (rng.random() + np.arange(count)) * (cumulative[-1] / count)
    # Rounding can put the last position at the very end, past the last particle that has weight.
    return np.asarray(np.minimum(np.searchsorted(cumulative, positions, side="right"), np.flatnonzero(weights)[-1]))
