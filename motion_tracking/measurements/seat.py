"""A person who exercises one arm keeps the trunk nearly still.

A trunk that is free to move takes up every error in depth, so it is held until it is seen or felt to move.
"""

import math
from dataclasses import dataclass

import numpy as np

from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import Array, norm
from motion_tracking.estimation.residuals import Residual
from motion_tracking.measurements.base import Bodies, Observation

SMOOTHING, BASELINE = 0.1, 0.5
"""Seconds over which two means of the head's and far shoulder's places are taken; they part when the trunk moves."""
JITTER, SWAY = 0.003, 0.02
"""Metres between those means that a detector's noise explains, and that a lean does."""
# Random walks, per root second.
RESTING_LEAN, LEAN_PER_METRE, FASTEST_LEAN = 0.004, 25.0, 0.3
RESTING_SHIFT, SHIFT_PER_METRE, JOLTED_SHIFT = 0.0005, 1.5, 0.03
"""A person who steps toward the camera is hardly seen to, but jolts the IMU; 1 m/s² is enough for that."""
TURN, FELT_TURN = 0.08, 0.15
# Standard deviations over a second.
UPRIGHT, CLEARLY_AWAY = 0.003, 0.025
"""Radians of lean; and the metres from its first place at which the trunk may lean by one more."""
FACING, FIRST_FACING = 0.8, 0.25
SHOULDER, FIRST_SHOULDER, MOVED_AWAY = 0.015, 0.01, 0.15
"""Metres from a measured shoulder, the last being where the measurement no longer holds."""


@dataclass(frozen=True)
class Seat:
    turn: float = 0.0
    """Roughly how far the trunk is turned from facing the camera."""
    shoulder: tuple[float, float, float] | None = None
    """Where it rests, if that was measured."""


class SeatModel:
    def __init__(self, seat: Seat, side: str, facing: float) -> None:
        self._seat, self._side, self._facing = seat, side, facing
        self._names = ("r_shoulder" if side == "l" else "l_shoulder", "nose")
        self._means: tuple[Array, Array] | None = None
        self._rest: Array | None = None
        self._watched, self._moved, self._lean_tolerance = 0.0, 0.0, math.inf

    def walks(self, jolt: float, *, is_felt: bool) -> dict[str, float]:
        """Of the trunk's coordinates. ``jolt`` is the arm's recent acceleration along the floor."""
        shift = RESTING_SHIFT + SHIFT_PER_METRE * max(self._moved - SWAY, 0)
        shift += JOLTED_SHIFT * min(jolt, 1.0) ** 2 * (self._means is not None)
        lean = FELT_TURN if is_felt else min(RESTING_LEAN + LEAN_PER_METRE * max(self._moved - JITTER, 0), FASTEST_LEAN)
        turns = {"facing": TURN + FELT_TURN * is_felt, "pelvis_forward": lean, "pelvis_left": lean}
        return dict.fromkeys("xyz", shift) | turns

    def watch(self, detections: Detections, depth: float, period: float) -> None:
        rows = detections.keypoints.usable() if detections.keypoints else {}
        if detections.keypoints is None or self._names[0] not in rows:
            self._means, self._moved, self._lean_tolerance = None, 0.0, math.inf
            return
        pixels = detections.keypoints.pixels[[rows.get(name, rows[self._names[0]]) for name in self._names]]
        rotation = detections.view.world_from_camera.rotation
        rays = detections.view.camera.normalise(pixels) @ rotation[:, :2].T + rotation[:, 2]
        quick, slow = self._means or (rays, rays)
        quick = quick - math.expm1(-period / SMOOTHING) * (rays - quick)
        slow = slow - math.expm1(-period / BASELINE) * (rays - slow)
        # A nod or a shrug moves only one of the two.
        self._means, self._moved = (quick, slow), depth * float(norm(quick - slow).min())
        if self._watched < BASELINE or self._rest is None:
            self._rest, self._watched = quick[0], self._watched + min(period, SMOOTHING)
        # Whatever else the model makes of its errors, a trunk that is seen where it began is not leaning.
        self._lean_tolerance = UPRIGHT + (depth * math.dist(quick[0], self._rest) / CLEARLY_AWAY) ** 3

    def observe(self, elapsed: float | None, predicted: Bodies, *, is_felt: bool) -> Observation:
        """``elapsed`` is None at the start."""
        rest, given, root = [f"{self._side}_shoulder_rest"], self._seat.shoulder, math.sqrt(elapsed or 1.0)
        facing, shoulder = (FACING / root, SHOULDER / root) if elapsed else (FIRST_FACING, FIRST_SHOULDER)
        # One camera hardly sees distance, so over minutes a measured shoulder would creep.
        is_held = given and not (elapsed and math.dist(predicted.points(rest).value[0, 0], given) > MOVED_AWAY)
        weights = np.array([[1 / facing], *[[0.0 if is_felt else root / self._lean_tolerance]] * 2])

        def residuals(bodies: Bodies) -> list[Residual]:
            angles = bodies[bodies.model.columns("facing", "pelvis_forward", "pelvis_left")[:, None]]
            found = [Residual((angles - np.array([[self._facing], [0], [0]])) * weights)]
            return [*found, Residual((bodies.points(rest) - np.array(given)) / shoulder)] if is_held else found

        return Observation(residuals, is_of_pose=False)
