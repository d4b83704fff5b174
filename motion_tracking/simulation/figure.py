"""The flesh and clothes on a posture, as smooth hulls around spheres."""

from dataclasses import dataclass, replace

import numpy as np

from motion_tracking.core.geometry import Array, unit
from motion_tracking.simulation.appearance import BAND_COLOUR, Appearance, Colour, shade
from motion_tracking.simulation.posture import LEFTWARD, Posture

_SHOES: Colour = (38, 36, 36)
# Each row is a sphere in the hand's frame, from the wrist: x, y, the height toward the hand's back, and radius.
_PALM = np.array([[0.008, 0, 0, 0.025], [0.04, -0.016, 0, 0.02], [0.085, -0.027, 0, 0.014], [0.08, 0.028, 0, 0.013]])
_PALM_BEYOND_BAND = np.vstack([[0.04, 0.003, 0, 0.024], _PALM[1:]])
_FINGERS = np.array(
    [
        [[0.03, -0.022, -0.005, 0.015], [0.095, -0.062, -0.02, 0.01]],
        [[0.09, -0.029, 0.0, 0.011], [0.162, -0.036, -0.022, 0.009]],
        [[0.09, -0.009, 0.0, 0.011], [0.172, -0.011, -0.024, 0.009]],
        [[0.09, 0.011, 0.0, 0.011], [0.164, 0.013, -0.024, 0.009]],
        [[0.085, 0.03, 0.0, 0.01], [0.142, 0.036, -0.02, 0.008]],
    ]
)
_AROUND = np.linspace(0, 2 * np.pi, 8, endpoint=False)
_BAND = np.array([[x, 0.026 * np.cos(a), 0.022 * np.sin(a), 0.009] for x in (-0.013, 0.013) for a in _AROUND])
# In the trunk's frame: x, y, the share of the way from hips to shoulders, and radius.
_CHEST = np.array(
    [
        [x, side * y, share, radius]
        for x, y, share, radius in [(0, 0.06, 0.2, 0.098), (0.01, 0.06, 0.72, 0.105), (0, 0.15, 1.0, 0.052)]
        for side in (-1, 1)
    ]
    + [[-0.015, 0, 1.07, 0.062]]
)


@dataclass(frozen=True, eq=False)
class Shape:
    """The convex hull of (n, 3) centres with (n,) radii."""

    centres: Array
    radii: Array
    colour: Colour
    hidden: bool = False


@dataclass(frozen=True, eq=False)
class Part:
    """Shapes that are drawn together, in order. ``anchor`` is the point whose depth sorts it among the parts."""

    name: str
    anchor: Array
    shapes: list[Shape]
    last_first: bool = False


class Figure:
    """Everything but the head, always as the same spheres. ``band_side`` puts a band on the ``l`` or ``r`` wrist."""

    def __init__(self, appearance: Appearance, scale: float, band_side: str | None = None):
        self._colours, self._scale, self._band_side = appearance, scale, band_side

    def parts(self, posture: Posture, eye: Array) -> list[Part]:
        parts = [self._trunk(posture, eye)]
        for side in LEFTWARD:
            parts += self._arm(posture, side, eye)
            parts.append(self._leg(posture, side))
        return parts

    def _hull(self, colour: Colour, *spheres: tuple[Array, float]) -> Shape:
        centres, radii = zip(*spheres, strict=True)
        return Shape(np.array(centres), np.array(radii) * self._scale, colour)

    def _attached(self, colour: Colour, spheres: Array, origin: Array, axes: Array) -> Shape:
        return Shape(origin + self._scale * spheres[:, :3] @ axes.T, self._scale * spheres[:, 3], colour)

    def _trunk(self, posture: Posture, eye: Array) -> Part:
        joints, colours = posture.joints, self._colours
        body, torso = joints["body"], joints["torso"]
        forward, left, up = posture.segments["trunk"].T * self._scale
        axes = np.column_stack([forward, left, torso - body]) / self._scale
        shapes = [
            self._hull(colours.trousers, (joints["l_hip"], 0.088), (joints["r_hip"], 0.088), (body + 0.06 * up, 0.1)),
            self._attached(colours.shirt, _CHEST, body, axes),
        ]
        seam = (torso + 0.075 * forward, 0.005), (body + 0.1 * forward + 0.06 * up, 0.005)
        shapes.append(replace(self._hull(shade(colours.shirt, 0.8), *seam), hidden=(eye - torso) @ forward < 0))
        collar = torso + 0.05 * up + 0.015 * forward
        shapes.append(self._hull(shade(colours.shirt, 0.7), (collar, 0.058)))
        shapes.append(self._hull(shade(colours.skin, 0.82), (collar + 0.005 * up, 0.046), (joints["head"], 0.052)))
        return Part("trunk", (body + torso) / 2, shapes)

    def _arm(self, posture: Posture, side: str, eye: Array) -> list[Part]:
        shoulder, elbow, wrist = (posture.joints[f"{side}_{joint}"] for joint in ("shoulder", "elbow", "wrist"))
        forearm, colours = posture.segments[f"{side}_forearm"], self._colours
        hand = posture.segments[f"{side}_hand"] * [1.0, 1.0, LEFTWARD[side]]
        cuff = wrist - 0.035 * self._scale * forearm[:, 0]
        lower = [self._hull(colours.shirt, (elbow, 0.044), (0.7 * elbow + 0.3 * wrist, 0.044), (cuff, 0.031))]
        palm = _PALM
        if side == self._band_side:
            lower.append(self._attached(BAND_COLOUR, _BAND, wrist, forearm))
            palm = _PALM_BEYOND_BAND
        lower += [self._attached(colours.skin, spheres, wrist, hand) for spheres in (palm, *_FINGERS)]
        upper = self._hull(colours.shirt, (shoulder, 0.048), (0.7 * shoulder + 0.3 * elbow, 0.053), (elbow, 0.044))
        pointing_away = bool(forearm[:, 0] @ (eye - wrist) < 0)
        return [
            Part(f"{side}_upper_arm", (shoulder + elbow) / 2, [upper]),
            Part(f"{side}_forearm", 0.3 * elbow + 0.7 * wrist, lower, last_first=pointing_away),
        ]

    def _leg(self, posture: Posture, side: str) -> Part:
        hip, knee, ankle = (posture.joints[f"{side}_{joint}"] for joint in ("hip", "knee", "ankle"))
        shin = unit(knee - ankle)
        toes = np.cross(posture.segments["trunk"][:, 1], shin)
        heel, trousers = ankle - 0.035 * shin, self._colours.trousers
        shapes = [
            self._hull(_SHOES, (heel, 0.042), (heel + 0.16 * self._scale * toes, 0.034)),
            self._hull(trousers, (knee, 0.06), (ankle + 0.03 * shin, 0.042)),
            self._hull(trousers, (hip, 0.086), (knee, 0.06)),
        ]
        return Part(f"{side}_leg", knee, shapes)
