"""The prior on poses: the joints' ranges, and what is usual within them."""

from collections.abc import Collection

import numpy as np

from motion_tracking.body.model import BodyModel, X, Y, Z
from motion_tracking.core.geometry import Array
from motion_tracking.estimation.jet import Jet, joined
from motion_tracking.estimation.residuals import Cauchy, Residual
from motion_tracking.measurements.base import Bodies, Observation

TIME_CONSTANT = 1.0
"""Seconds in which the prior counts once."""
UNUSUAL = Cauchy(1.5)
"""An exercise may ask for any pose, so the dislike of one levels off."""
ABOUT_THE_PELVIS, PELVIS_PACE = ("spine_forward", "spine_left", "spine_twist", "hip_twist"), 5.0
"""These count so many times as often, or a pelvis that no sensor observes would not follow the trunk."""
LIMIT_TOLERANCE = 0.03
LEAN = np.array([[0.1], [0.05]])
"""Of the trunk from the vertical in radians, forward and sideways."""
BACKWARD_TOLERANCE, SEATED_BACKWARD_TOLERANCE = 0.1, 0.04
"""Radians for an elbow behind the trunk, which is where its mirror image in depth puts it. A walker's swings there."""


class PostureModel:
    def __init__(self, model: BodyModel, *, is_seated: bool) -> None:
        self._backward = SEATED_BACKWARD_TOLERANCE if is_seated else BACKWARD_TOLERANCE
        self._rests, deviations, self._lows, self._highs, _ = np.array(list(model.coordinates.values())).T[..., None]
        self._columns, self._precisions = np.arange(len(deviations))[:, None], 1 / deviations
        paces = [PELVIS_PACE if name.endswith(ABOUT_THE_PELVIS) else 1.0 for name in model.coordinates]
        self._paces = np.append(paces, np.ones(len(LEAN)))
        arms = [limb.segments for limb in model.limbs if limb.kind == "arm"]
        self._upper_arms = [segments[0] for segments in arms]
        self._bones = [f"{segments[level]}_on_trunk" for level in (0, 1) for segments in arms]

    def observe(self, elapsed: float, ambiguous: Collection[str]) -> Observation:
        """``ambiguous`` are the segments that no sensor tells from their mirror image."""
        share = elapsed / TIME_CONSTANT
        backward = np.array([[(name in ambiguous) / self._backward] for name in self._upper_arms])

        def residuals(bodies: Bodies) -> list[Residual]:
            angles, leans = bodies[self._columns], bodies.directions(["torso"] * 2, np.array([X, Y]))[:, :, 2:]
            bones = bodies.directions(self._bones, -Z)
            upper, lower = bones[:, : len(backward)], bones[:, len(backward) :]
            limits = joined([angles.excess(self._lows, self._highs), *_shoulder_limits(upper)], axis=1)
            return [
                Residual(
                    joined([(angles - self._rests) * self._precisions, leans / LEAN], axis=1),
                    UNUSUAL,
                    share * self._paces,
                ),
                Residual(limits / LIMIT_TOLERANCE, share=share),
                Residual(_elbow_behind(upper, lower) * backward, share=share),
            ]

        return Observation(residuals)


def _shoulder_limits(upper_arm: Jet) -> tuple[Jet, Jet]:
    """The arm reaches far back only while it is low, and crosses the trunk only in front of it."""
    forward, outward, up = upper_arm[:, :, :1], upper_arm[:, :, 1:2], upper_arm.value[..., 2:]
    return (
        (forward + np.interp(up, [-0.5, 0.2], [0.9, 0.5])).excess(0, np.inf),
        (outward + 0.15 + forward.excess(-np.inf, 0)).excess(0, np.inf),
    )


def _elbow_behind(upper_arm: Jet, forearm: Jet) -> Jet:
    """An arm that is stretched out backward is an exercise; an elbow alone that is back there is a mirror image."""
    behind = (upper_arm[:, :, :1] - forearm[:, :, :1].excess(0, np.inf)).excess(0, np.inf)
    firmness: Array = 4 + 3 * upper_arm.value[..., 2:]
    return behind * firmness
