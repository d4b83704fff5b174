"""A weighted set of particles: the engine under every tracker."""

import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.filters.resampling import systematic


class Particles:
    """States of shape (count, dimensions), with normalised log weights and the generator that drives them."""

    def __init__(self, states: Array, rng: np.random.Generator) -> None:
        self.states = states
        self.rng = rng
        self._equalise()

    def __len__(self) -> int:
        return len(self.states)

    @property
    def effective_size(self) -> float:
        """How many equally weighted particles the set is worth."""
        return float(1 / (self.weights @ self.weights))

    def reweight(self, log_likelihoods: Array) -> bool:
        """Multiply the weights; NaN counts as impossible. If that would leave none, keep them and return False."""
        updated = self.log_weights + np.where(np.isfinite(log_likelihoods), log_likelihoods, -np.inf)
        peak = updated.max()
        if peak == -np.inf:
            return False
        scaled = np.exp(updated - peak)
        total = scaled.sum()
        self.weights, self.log_weights = scaled / total, updated - peak - np.log(total)
        return True

    def resample(self) -> None:
        self.states = self.states[systematic(self.weights, len(self), self.rng)]
        self._equalise()

    def resample_if_needed(self, *, below: float = 0.5, jitter: float = 0.0) -> bool:
        """Resample when the effective size is under this share of the count.

        ``jitter`` (0 to 1) parts the copies while keeping mean and covariance (Liu and West, 2001). Without
        it, a state that has next to no process noise soon has a single value.
        """
        if self.effective_size >= below * len(self):
            return False
        if not jitter:
            self.resample()
            return True
        mean, root = self.mean(), _root(self.covariance())
        self.resample()
        standard = np.linalg.solve(root, (self.states - mean).T).T
        standard = np.sqrt(1 - jitter**2) * standard + jitter * self.rng.standard_normal(standard.shape)
        self.states = mean + self._whitened(standard) @ root.T
        return True

    def noise(self, columns: int) -> Array:
        """(count, columns) normal draws whose sample mean is 0, covariance 1, and correlation with the states 0.

        With plain draws, chance correlations add up over the steps and drag what is weakly observed.
        """
        draws = self.rng.standard_normal((columns, len(self)))
        return self._whitened(np.vstack([self.states.T, draws]).T, columns)

    def mean(self, values: Array | None = None) -> Array:
        """Weighted mean of the states, or of any (count, ...) values computed from them."""
        return np.asarray(self.weights @ (self.states if values is None else values))

    def covariance(self, values: Array | None = None) -> Array:
        values = self.states if values is None else values
        deviations = values - self.mean(values)
        return np.asarray((deviations.T * self.weights) @ deviations)

    def sample(self, values: Array, count: int) -> Array:
        """Equally weighted rows of ``values`` for display. It draws no random numbers, so it changes no result."""
        positions = (np.arange(count) + 0.5) / count
        return np.asarray(values[np.searchsorted(np.cumsum(self.weights), positions)])

    def _whitened(self, values: Array, last: int = 0) -> Array:
        """Columns made uncorrelated with those before them and of variance one; all of them, or the last few."""
        unmixing = np.linalg.inv(_root(self.covariance(values)))[-last:]
        return np.asarray(unmixing @ (values - self.mean(values)).T).T

    def _equalise(self) -> None:
        self.weights: Array = np.full(len(self), 1 / len(self))
        self.log_weights: Array = np.log(self.weights)


def _root(covariance: Array) -> Array:
    """A Cholesky factor that also exists when some states are constant or follow from others."""
    return np.asarray(np.linalg.cholesky(covariance + np.diag(1e-9 * covariance.diagonal() + 1e-18)))
