"""A pose detector's keypoints in one camera."""

from collections.abc import Collection, Mapping

import numpy as np

from motion_tracking.body.model import BodyModel
from motion_tracking.core.camera import View
from motion_tracking.core.geometry import Array, dot, norm, unit
from motion_tracking.core.measurements import Keypoints
from motion_tracking.estimation.hypotheses import Hypotheses
from motion_tracking.estimation.layout import Layout
from motion_tracking.estimation.residuals import Cauchy, Residual
from motion_tracking.measurements.base import Bodies, Observation
from motion_tracking.measurements.depth_guess import DepthGuess
from motion_tracking.measurements.lens import Lens
from motion_tracking.measurements.settings import NoiseSettings

LANDMARKS = dict.fromkeys(("nose", "ear", "shoulder", "ankle"), 1.0) | {"hip": 1.5}
LANDMARKS |= dict.fromkeys(("elbow", "wrist", "knee", "heel", "toe"), 1.2)
"""How each one's error compares with the setting."""
LEAST_CONFIDENCE = 0.1
"""A keypoint that the body hides is still a fair guess, unlike one beyond the image."""
FEWEST = 3
SPEED_TIME_CONSTANT, LONGEST_PERIOD = 0.07, 0.25
BIAS_TIME_CONSTANT = 2.0
MARK, MARK_DEVIATION, MARK_TIME_CONSTANT, DELTOID = 0.015, 0.015, 120.0, 0.025
"""Metres by which a detector marks the shoulders above their centres, and by which that rises with a level arm."""
HIDDEN_ELBOW, HIDDEN_DEPTH = 6.0, 2.0
"""Times the jitter of its place and of its depth, added for an elbow that its forearm hides."""
CALM, CALM_DEPTH = {"elbow": 8.0, "knee": 8.0, "wrist": 2.0, "ankle": 2.0}, 20.0
"""The same for a slow limb with an accelerometer: a detector's error goes with the pose, and would hide its travel."""
OUTLIER = Cauchy(3.0)
SWAPPABLE = (("ear", "shoulder", "elbow", "wrist"), ("hip", "knee", "ankle", "heel", "toe"))
SWAP_SHARE, SWAP_GAIN = 0.5, 0.05
"""Left and right are swapped if that leaves this share of the error, and takes so many metres off it."""


class KeypointModel:
    """A detector repeats its mistakes from image to image, so those are in the state."""

    def __init__(self, layout: Layout, model: BodyModel, noise: NoiseSettings) -> None:
        self._names = [name for name in model.links if name.rpartition("_")[2] in LANDMARKS]
        self._rows = {name: row for row, name in enumerate(self._names)}
        self._scales, self._noise = np.array([LANDMARKS[name.rpartition("_")[2]] for name in self._names]), noise
        self._biases = layout.add(0, np.outer(self._scales, [noise.keypoint_bias] * 2), BIAS_TIME_CONSTANT)
        self._mark = layout.add([[MARK]], MARK_DEVIATION, MARK_TIME_CONSTANT)
        self._depth_guess = DepthGuess(layout, self._names, noise)
        self._means, self._times = np.zeros((len(self._names), 3)), np.full(len(self._names), -np.inf)
        self.speeds: dict[str, float] = {}
        """How fast each keypoint was last seen to move across the line of sight."""
        self.rays: dict[str, Array] = {}
        """x/z and y/z of the last keypoints, each on its right side."""
        self.is_swapped = False
        """Whether the last keypoints had left and right the wrong way round."""

    def forget(self, hypotheses: Hypotheses, layout: Layout, joints: list[str]) -> None:
        """A wrong pose lives by bending the biases, so a new guess at these joints learns them anew."""
        columns = [column for name in joints if name in self._names for column in self._biases[self._rows[name]]]
        columns += self._depth_guess.biases_of(joints)
        hypotheses.reset(np.array(columns, int), 0.0, layout.deviations[columns])

    def observe(
        self,
        keypoints: Keypoints,
        lens: Lens,
        time: float,
        hidden: Collection[str],
        calm: Mapping[str, float],
        *,
        may_swap: bool,
        with_depth: bool,
    ) -> Observation | None:
        rows = {name: row for name, row in keypoints.usable(LEAST_CONFIDENCE).items() if name in self._names}
        size = lens.view.camera.width, lens.view.camera.height
        is_inside = ((keypoints.pixels >= 0) & (keypoints.pixels < size)).all(axis=1)
        rows = {name: row for name, row in rows.items() if is_inside[row] and name not in hidden}
        if len(rows) < FEWEST:
            return None
        measured = lens.view.camera.normalise(keypoints.pixels)
        unswapped = _unswapped(rows, measured, lens)
        self.is_swapped = unswapped != rows
        rows = unswapped if may_swap else rows
        names, own = list(rows), [self._rows[name] for name in rows]
        measured, biases, distances = measured[list(rows.values())], self._biases[own], lens.depths(names)[:, None]
        self.rays = dict(zip(names, measured, strict=True))
        self._note_speeds(names, measured, lens, time)
        jitter = self._noise.keypoint * self._scales[own] / keypoints.confidences[list(rows.values())] ** 2
        ahead, _, up = lens.predicted.rotations(["torso"])[0, 0].T
        covered, rises = _arms(lens, up)
        jitter *= [
            1 + HIDDEN_ELBOW * covered.get(name, 0.0) + CALM.get(name[2:], 0.0) * calm.get(name, 0.0) for name in names
        ]
        deviations = np.hypot(jitter, self._noise.blur * norm(lens.velocities(names)))[:, None]
        marks = np.outer([name.endswith("shoulder") for name in names], up)
        lifts = np.outer([rises.get(name, 0.0) for name in names], up)
        guess, positions = None, keypoints.positions
        if with_depth and positions is not None and np.isfinite(positions).all() and not (may_swap and self.is_swapped):
            sight = _line_of_sight(lens.view, measured)
            extra_jitters = {
                name: HIDDEN_DEPTH * covered.get(name, 0.0) + CALM_DEPTH * calm.get(name, 0.0) for name in names
            }
            guess = self._depth_guess.observe(names, positions[list(rows.values())], sight, ahead, extra_jitters)

        def residuals(bodies: Bodies) -> list[Residual]:
            points = lens.points(bodies, names)
            seen = lens.projected(points + (bodies[self._mark] * marks + lifts))
            found = Residual(((seen - measured) * distances + bodies[biases]) / deviations, OUTLIER)
            return [found, guess(bodies, points)] if guess else [found]

        return Observation(residuals, frozenset(names))

    def _note_speeds(self, names: list[str], measured: Array, lens: Lens, time: float) -> None:
        """From the lag of a running mean behind each keypoint, which jitter hardly adds to."""
        own, rotation = [self._rows[name] for name in names], lens.view.camera_from_world.rotation
        rays = unit(measured @ rotation[:2] + rotation[2])
        points, periods = lens.view.centre + rays * lens.distances(names)[:, None], time - self._times[own]
        lags, kept = points - self._means[own], np.exp(-periods / SPEED_TIME_CONSTANT)
        speeds = norm(lags - rays * dot(lags, rays)[:, None]) * (1 - kept) / np.maximum(periods, 1e-6)
        self.speeds = {
            name: speed
            for name, speed, period in zip(names, speeds.tolist(), periods.tolist(), strict=True)
            if period < LONGEST_PERIOD
        }
        self._means[own], self._times[own] = points - kept[:, None] * lags, time


def _arms(lens: Lens, up: Array) -> tuple[dict[str, float], dict[str, float]]:
    """How far each elbow is behind its forearm, from 0 to 1, and the metres by which each shoulder's outline rises."""
    covered, rises = {}, {}
    for limb in lens.predicted.model.limbs:
        if limb.kind == "arm":
            shoulder, elbow, wrist = lens.predicted.points(limb.joints).value[0]
            upper, lower, sight = unit(np.array([elbow - shoulder, wrist - elbow, lens.view.centre - elbow]))
            rises[limb.joints[0]] = DELTOID * min(1 + float(upper @ up), 1.0)
            covered[limb.joints[1]] = max(float(lower @ sight), 0.0) ** 4
    return covered, rises


def _line_of_sight(view: View, measured: Array) -> Array:
    """The detector sees a crop, so its depth runs along the ray through the person."""
    return unit(view.world_from_camera.rotation @ np.append(measured.mean(axis=0), 1))


def _unswapped(rows: Mapping[str, int], measured: Array, lens: Lens) -> dict[str, int]:
    result = dict(rows)
    for parts in SWAPPABLE:
        pairs = [(f"l_{part}", f"r_{part}") for part in parts if {f"l_{part}", f"r_{part}"} <= rows.keys()]
        if names := [name for pair in pairs for name in pair]:
            others, expected = [rows[name] for pair in pairs for name in pair[::-1]], lens.expected(names)
            kept, swapped = (
                float(np.mean(norm(measured[order] - expected) * lens.depths(names)))
                for order in ([rows[name] for name in names], others)
            )
            if swapped < min(SWAP_SHARE * kept, kept - SWAP_GAIN):
                result |= zip(names, others, strict=True)
    return result
