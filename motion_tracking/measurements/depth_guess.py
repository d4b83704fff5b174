"""A pose detector's own guess at how far each bone points along the line of sight."""

from collections.abc import Callable, Collection, Mapping
from itertools import pairwise

import numpy as np

from motion_tracking.core.geometry import Array, unit
from motion_tracking.estimation.jet import Jet
from motion_tracking.estimation.layout import Layout
from motion_tracking.estimation.residuals import Cauchy, Residual
from motion_tracking.measurements.base import Bodies
from motion_tracking.measurements.settings import NoiseSettings

SPANS = (
    ("l_shoulder", "r_shoulder"),
    ("l_hip", "r_hip"),
    *(
        (f"{side}_{near}", f"{side}_{far}")
        for side in "lr"
        for chain in (("ankle", "knee", "hip", "shoulder", "elbow", "wrist"), ("heel", "toe"))
        for near, far in pairwise(chain)
    ),
)
SHARE, SHARES, FOREARM_AHEAD = 0.9, {("elbow", "wrist"): 0.55, ("knee", "hip"): 0.7, ("ankle", "knee"): 0.7}, 0.33
"""It hedges toward the usual pose: it sees only a share of the truth, and has each forearm point ahead of the trunk."""
JITTER, TIME_CONSTANT = 0.12, 4.0
PITCH, PITCH_TIME_CONSTANT = 0.12, 10.0
"""Radians by which it tips the whole body toward the camera or away."""
OUTLIER = Cauchy(8.0)


class DepthGuess:
    def __init__(self, layout: Layout, landmarks: Collection[str], noise: NoiseSettings) -> None:
        self._spans = [span for span in SPANS if all(name in landmarks for name in span)]
        self._shares = np.array([[SHARES.get((near[2:], far[2:]), SHARE)] for near, far in self._spans])
        self._aheads = np.array([[FOREARM_AHEAD * far.endswith("wrist")] for _, far in self._spans])
        self._biases = layout.add(0, np.full((len(self._spans), 1), noise.keypoint_depth), TIME_CONSTANT)
        self._pitch = layout.add(0, [[PITCH]], PITCH_TIME_CONSTANT)

    def biases_of(self, joints: Collection[str]) -> list[int]:
        """The columns of the bones that end in these joints."""
        return [column for (_, far), (column,) in zip(self._spans, self._biases, strict=True) if far in joints]

    def observe(
        self, names: list[str], positions: Array, sight: Array, ahead: Array, extra_jitters: Mapping[str, float]
    ) -> Callable[[Bodies, Jet], Residual] | None:
        """A function of the bodies and their landmarks of these ``names``, whose guessed ``positions`` are given.

        ``ahead`` is where the trunk faces. ``extra_jitters`` go by a bone's far end, as multiples of the usual one.
        """
        if not (used := [index for index, (near, far) in enumerate(self._spans) if near in names and far in names]):
            return None
        spans = np.zeros((len(used), len(names)))
        for row, index in enumerate(used):
            near, far = self._spans[index]
            spans[row, names.index(near)], spans[row, names.index(far)] = -1.0, 1.0
        guesses, shares, biases = unit(spans @ positions), self._shares[used], self._biases[used]
        measured = guesses[:, 2:] - self._aheads[used] * (ahead @ sight)
        deviations = JITTER * np.array([[1 + extra_jitters[self._spans[index][1]]] for index in used])

        def residual(bodies: Bodies, points: Jet) -> Residual:
            depths = points.combined(spans).normalised().transformed(sight[None]) * shares
            depths += bodies[biases] + bodies[self._pitch] * guesses[:, 1:2]
            return Residual((depths - measured) / deviations, OUTLIER)

        return residual
