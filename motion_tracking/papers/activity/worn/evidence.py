"""What each sensor's features say of the activity, and of how the sensor sits in its strap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from motion_tracking.core.geometry import Array, norm
from motion_tracking.papers.activity.model import Discriminants
from motion_tracking.papers.activity.worn.features import HELD, LASTING, RECENT, SIGNS, WHOLE

TEMPERATURE = 20.0
"""The features are far from Gaussian, so their squared distances overstate the evidence."""
LEAST_VOTE = 0.05
"""Added to each sensor's probabilities, so that a limb with a style of its own cannot outvote the rest."""
DISSENT = 0.6
"""How much it adds to an activity's misfit that a sensor speaks for another."""
ARM_WEIGHT = 0.5
"""People differ more in what their arms do."""
STRAP_MEMORY, STRAP_MARGIN, STRAP_PRIOR = 30.0, 0.8, 0.5
"""A sensor counts as turned over if that has lowered its misfit by the margin, over these seconds and the prior's."""
HELD_SHARE = 0.3
"""What that counts for while the sensor is still, as a posture of one's own looks much the same."""
RECENT_MARGIN = 0.1
"""By how much the later half of a window must fit better, to be taken for the whole."""


class Evidence(NamedTuple):
    """Each is (..., sensors, activities)."""

    votes: Array
    """Logarithms of probabilities."""
    misfits: Array
    """Logarithms of the squared distance, as a multiple of the usual one, and with the dissent."""


class Finding(NamedTuple):
    votes: Array
    """(n, sensors, activities)"""
    activities: Array
    """(n,) the nearest."""
    misfits: Array
    """(n, sensors) for that activity."""
    window_misfits: Array
    """(n,) of the window that votes."""


def is_arm(sensors: Sequence[str]) -> Array:
    return np.array([sensor.endswith("arm") for sensor in sensors])


def weights_of(sensors: Sequence[str]) -> Array:
    weights = np.where(is_arm(sensors), ARM_WEIGHT, 1.0)
    return np.asarray(weights / weights.sum())


def evidence_of(model: Discriminants, views: Array) -> Evidence:
    """(n, views, sensors, activities) from (n, sensors, views, features)."""
    features = views.swapaxes(1, 2).reshape(-1, len(model.centres), views.shape[-1])
    places, centres = features.swapaxes(0, 1) @ model.projections.swapaxes(1, 2), model.centres.swapaxes(1, 2)
    logs = (2 * places @ centres - (centres**2).sum(axis=1, keepdims=True)) / TEMPERATURE
    odds = np.exp(logs - logs.max(axis=2, keepdims=True))
    votes = np.log(odds / odds.sum(axis=2, keepdims=True) + LEAST_VOTE)
    weights = model.relevances[:, None]
    squares = places**2 @ weights.swapaxes(1, 2) - 2 * (places * weights) @ centres + weights @ centres**2
    misfits = np.log(np.maximum(squares / model.spreads[:, None], 0.1)) - DISSENT * votes
    return Evidence(*(part.swapaxes(0, 1).reshape(len(views), -1, *model.spreads.shape) for part in (votes, misfits)))


def of_best_view(evidence: Evidence, weights: Array) -> Finding:
    """From (n, 3, sensors, activities). The sensors' ``weights`` sum to one.

    Averaging takes out the strides' own variation, and leaves what sets a movement apart. So the lasting view
    mostly gives the misfit; after a change it fits nothing, and a window does.
    """
    votes, misfits = (weights @ part for part in evidence)
    rows, leaders = np.arange(len(votes)), votes.argmax(axis=2)
    fits = np.take_along_axis(misfits, leaders[..., None], axis=2)[..., 0]
    window = np.where(fits[:, RECENT] < fits[:, WHOLE] - RECENT_MARGIN, RECENT, WHOLE)
    view = np.where(fits[:, LASTING] < fits[rows, window], LASTING, window)
    activities = leaders[rows, view]
    return Finding(
        evidence.votes[rows, window], activities, evidence.misfits[rows, view, :, activities], fits[rows, window]
    )


class Straps:
    """Finds the sensors that are worn upside down, or otherwise half a turn from how they were learnt."""

    def __init__(self, model: Discriminants, sensors: Sequence[str]) -> None:
        self._model, self._is_limb = model, np.not_equal(sensors, "torso")
        self._gains = np.zeros((len(SIGNS), len(model.centres)))
        self._seconds = np.zeros(len(model.centres))
        self.turns = np.zeros(len(model.centres), int)
        """For each sensor, its row of ``HALF_TURNS``."""

    def evidence(self, views: Array, elapsed: float) -> Evidence:
        """(views, sensors, activities) from (sensors, views, features), with NaN for a sensor that is silent."""
        found = evidence_of(self._model, SIGNS[:, None, None] * views)
        features, misfits = views[:, WHOLE], found.misfits[:, WHOLE]
        # For the activity that suits all sensors: a chest that is turned over would otherwise make sitting into lying.
        costs = STRAP_MARGIN * (np.arange(len(SIGNS))[:, None] != self.turns)[..., None]
        best = misfits[..., np.nansum((misfits + costs).min(axis=0), axis=0).argmin()]
        kept = np.exp(-elapsed / STRAP_MEMORY)
        # Only movement shows that a chest is turned over: at rest, that would pass a new posture off as a known one.
        share = 1 - (1 - HELD_SHARE * (self._is_limb | (self.turns > 0))) * norm(features[:, HELD])
        self._gains = kept * self._gains + elapsed * np.nan_to_num(share * (best[0] - best))
        self._seconds = kept * self._seconds + elapsed * np.isfinite(best[0])
        is_turned = self._gains.max(axis=0) > STRAP_MARGIN * (self._seconds + STRAP_PRIOR)
        self.turns, sensors = self._gains.argmax(axis=0) * is_turned, np.arange(len(features))
        return Evidence(*(part[self.turns, :, sensors].swapaxes(0, 1) for part in found))
