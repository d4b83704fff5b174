"""What a measurement model works on, and what it gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from motion_tracking.body.kinematics import Placement
from motion_tracking.body.model import BodyModel
from motion_tracking.core.geometry import Array
from motion_tracking.estimation.jet import Jet
from motion_tracking.estimation.residuals import Residual

_LEVI_CIVITA = np.cross(np.eye(3)[:, None], np.eye(3))


class Bodies:
    """A batch of states, placed in the world. ``elapsed`` is the length of the step that led to them."""

    def __init__(self, model: BodyModel, states: Array, elapsed: float, *, differentiate: bool = False) -> None:
        self.model, self.states, self.elapsed, self._differentiate = model, states, elapsed, differentiate

    def __getitem__(self, columns: Array) -> Jet:
        return Jet.of_columns(self.states, columns, differentiate=self._differentiate)

    def points(self, names: Sequence[str]) -> Jet:
        """(states, names, 3)"""
        links = self._links(names)
        return Jet(self._now.positions[:, links], self._now.linear[:, links] if self._differentiate else None)

    def rotations(self, names: Sequence[str]) -> Array:
        """(states, names, 3, 3) world from link."""
        return self._now.rotations[:, self._links(names)]

    def angular_jacobians(self, names: Sequence[str]) -> Array:
        """(states, names, 3, columns) of each link's rotation vector in the world."""
        return self._now.angular[:, self._links(names)]

    def directions(self, names: Sequence[str], vectors: Jet | Array) -> Jet:
        """(states, names, 3) vectors of those links' frames, in the world."""
        local = vectors if isinstance(vectors, Jet) else Jet(vectors)
        turned = local.transformed(self.rotations(names))
        if not self._differentiate:
            return turned
        swept = cross_matrices(-turned.value) @ self.angular_jacobians(names)
        return turned + Jet(np.zeros(1), swept)

    def velocities(self, names: Sequence[str]) -> Jet:
        """(states, names, 3) the mean over the step."""
        links, now, before = self._links(names), self._now, self._before
        value = (now.positions[:, links] - before.positions[:, links]) / self.elapsed
        if not self._differentiate:
            return Jet(value)
        earlier = before.linear[:, links, :, self.model.moving]
        jacobian, moving = np.zeros((*value.shape, self.model.rates.stop)), self.model.moving
        # The shape is left out: the errors of rates are the same for a whole movement, and would be taken for lengths.
        jacobian[..., moving] = (now.linear[:, links, :, moving] - earlier) / self.elapsed
        jacobian[..., self.model.rates] = earlier
        return Jet(value, jacobian)

    def rotation_rates(self, names: Sequence[str]) -> Array:
        """(states, names, 3, 3) the mean derivative of each link's rotation over the step."""
        return np.asarray((self.rotations(names) - self._before.rotations[:, self._links(names)]) / self.elapsed)

    def _links(self, names: Sequence[str]) -> list[int]:
        return [self.model.links[name] for name in names]

    @cached_property
    def _now(self) -> Placement:
        return self.model.place(self.states, differentiate=self._differentiate)

    @cached_property
    def _before(self) -> Placement:
        states = self.states[:, : self.model.rates.start].copy()
        states[:, self.model.moving] -= self.elapsed * self.states[:, self.model.rates]
        return self.model.place(states, differentiate=self._differentiate)


class Observation(NamedTuple):
    """One sensor's data of one step, or a prior, as a function of the state."""

    residuals: Callable[[Bodies], list[Residual]]
    joints: frozenset[str] = frozenset()
    """Those that it shows."""
    tolerances: tuple[float, ...] = (3.5,)
    """For its first residuals, the standard deviations within which a measurement agrees with a body."""
    is_of_pose: bool = True
    """Whether it can judge a new guess at a limb, which comes without rates or a twist."""

    def weighted(self, trust: float) -> Observation:
        def residuals(bodies: Bodies) -> list[Residual]:
            return [item._replace(share=trust * item.share) for item in self.residuals(bodies)]

        return self._replace(residuals=residuals)

    def agreement(self, body: Bodies) -> float:
        """The least share of a residual's measurements that agree with this body."""
        pairs = zip(self.residuals(body), self.tolerances, strict=False)
        return min(float((item.squared[0] < tolerance**2).mean()) for item, tolerance in pairs)


def cross_matrices(vectors: Array) -> Array:
    """(..., 3, 3) that give ``vector × other``."""
    return np.asarray(-(vectors @ _LEVI_CIVITA.reshape(3, 9)).reshape(*vectors.shape, 3))
