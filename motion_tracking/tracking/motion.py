"""How the body moves between steps: each coordinate keeps its rate for a while, under process noise."""

import math
from collections.abc import Mapping

import numpy as np

from motion_tracking.body.model import TRUNK, BodyModel
from motion_tracking.core.geometry import Array, norm
from motion_tracking.estimation.hypotheses import Hypotheses
from motion_tracking.estimation.jet import Jet
from motion_tracking.estimation.layout import Layout

RATE_TIME_CONSTANT, WALKING_TIME_CONSTANT = 0.5, 2.0
"""Seconds: about the length of a reach, and the same for the body's travel over the floor."""
INSTANT = 1e-9
ACTIVITY_TIME_CONSTANT, FIRST_ACTIVITY = 1.0, 3.0
TRUNK_ACTIVITY, LIMB_ACTIVITY = np.array([4.0] * 3 + [2.0] * 6), 2.5
"""How many times its resting process noise a part gains for a unit of each of its rates."""
LEGS_MOVE_TRUNK, ARMS_MOVE_TRUNK = 0.5, 0.1
UNKNOWN_RATE = 2.0
"""Of a coordinate whose agility is one."""


class Motion:
    """The process noise of the trunk and of each limb grows with how fast that part has moved lately."""

    def __init__(self, layout: Layout, model: BodyModel, *, is_seated: bool = False) -> None:
        """Lays the model's columns out, so ``layout`` must be empty."""
        rests, _, _, _, self._agilities = np.array(list(model.coordinates.values())).T
        layout.add(rests, 0.0)
        layout.add(*np.array(list(model.slack.values())).T)
        lasting = np.full(len(rests), RATE_TIME_CONSTANT)
        lasting[model.columns("x", "y")] = WALKING_TIME_CONSTANT
        if is_seated:
            lasting[: len(TRUNK)], self._agilities[: len(TRUNK)] = INSTANT, 0.0
        layout.add(0, 0.0, lasting)
        self._model, self._layout = model, layout
        self._parts = np.repeat(np.arange(1 + len(model.limbs)), model.part_sizes)
        self._spill = np.array([LEGS_MOVE_TRUNK if limb.kind == "leg" else ARMS_MOVE_TRUNK for limb in model.limbs])
        self._activity = np.full(1 + len(model.limbs), FIRST_ACTIVITY)

    def drift(self, hypotheses: Hypotheses, elapsed: float, sensed: Mapping[str, float]) -> None:
        """Moves all but the coordinates on. ``sensed`` is how briskly each segment with an IMU moves, in rad/s."""
        model = self._model
        rates: Array = hypotheses.means[0, model.rates]
        # A limb's last angle turns only a hand or a foot.
        limbs = LIMB_ACTIVITY * norm(rates[len(TRUNK) :].reshape(len(model.limbs), -1)[:, :-1])
        limbs = np.maximum(limbs, [max(sensed.get(name, 0.0) for name in limb.segments) for limb in model.limbs])
        trunk = max(float(norm(TRUNK_ACTIVITY * rates[: len(TRUNK)])), sensed.get("torso", 0.0), *(self._spill * limbs))
        self._activity = np.maximum(self._activity * math.exp(-elapsed / ACTIVITY_TIME_CONSTANT), [trunk, *limbs])
        hypotheses.drift(self._layout, elapsed)
        hypotheses.variances[:, model.rates] += (self._agilities * (1 + self._activity[self._parts])) ** 2 * elapsed

    def walk(self, hypotheses: Hypotheses, walks: Mapping[str, float], elapsed: float) -> None:
        """A seated trunk keeps no rate: its coordinates walk at random, by so much per root second."""
        rates = self._model.rates.start + self._model.columns(*walks)
        hypotheses.variances[:, rates] += np.square(list(walks.values())) / elapsed

    def loosen(self, hypotheses: Hypotheses, columns: Array, deviation: Array | float) -> None:
        """Makes these coordinates a new guess, whose rates are unknown."""
        hypotheses.reset(columns, hypotheses.means[:, columns], deviation)
        hypotheses.reset(self._model.rates.start + columns, 0.0, UNKNOWN_RATE * np.sqrt(self._agilities[columns]))

    def anchor(self, hypotheses: Hypotheses, point: Array) -> None:
        """Moves the body model's anchor to this point, and leaves the body where it is."""
        model, columns = self._model, self._model.columns(*"xyz")
        if (shifts := hypotheses.means[:, model.anchor] - point).any():
            position = Jet.of_columns(hypotheses.means, columns, differentiate=True)
            size = Jet.of_columns(hypotheses.means, model.columns("size"), differentiate=True)
            hypotheses.assign(columns, position + size.chained(1 / size.value, -1 / size.value**2) * shifts)
            hypotheses.means[:, model.anchor] = point
