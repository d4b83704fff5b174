"""A person who stands before a robot and gestures with both arms."""

import numpy as np

from motion_tracking.core.geometry import Array, turn, unit
from motion_tracking.simulation.physique import Physique
from motion_tracking.simulation.posture import LEFTWARD, Posture, across, arm_segments, rotate
from motion_tracking.simulation.signals import DAY, SmoothNoise, random_stream

# Elevation of the upper arm, its plane (0 is to the side), the elbow's flexion, and the forearm's turn from upright.
_USUAL_ANGLES = np.array([0.75, 0.55, 1.35, 0.35])
_ANGLE_SPREADS = (0.28, 0.28, 0.35, 0.35)


class Gestures:
    """A :class:`Performance` that never repeats within a day."""

    period = DAY

    def __init__(self, seed: int):
        self.physique = Physique.from_seed(seed)
        self.scale = self.physique.scale
        random = random_stream(seed, "gestures")
        self._arms = {side: SmoothNoise(random, _ANGLE_SPREADS, 4.0) for side in LEFTWARD}
        self._hands = SmoothNoise(random, [0.3, 0.15, 0.08], 5.0)
        self._steps = SmoothNoise(random, [0.05, 0.07, 0.0], 9.0)
        self._lean = SmoothNoise(random, [0.03, 0.05, 0.15], 7.0)
        self._gaze = SmoothNoise(random, [0.03, 0.05, 0.08], 6.0)

    def postures(self, times: Array) -> Posture:
        body = self.physique
        trunk, head = _turned(self._lean(times)), _turned(self._gaze(times))
        pelvis = self._steps(times) + np.array([0.0, 0.0, body.thigh + body.shank + 0.08])
        torso = pelvis + trunk[..., 2] * body.trunk
        joints = {"body": pelvis, "torso": torso, "head": torso + unit(trunk[..., 2] + head[..., 2]) * body.neck}
        segments = {"trunk": trunk, "head": head}
        for side, leftward in LEFTWARD.items():
            elevation, plane, flexion, twist = (_USUAL_ANGLES + self._arms[side](times)).T
            direction = [
                np.sin(elevation) * np.sin(plane),
                leftward * np.sin(elevation) * np.cos(plane),
                -np.cos(elevation),
            ]
            upper = rotate(trunk, np.column_stack(direction))
            bend = across(rotate(trunk, np.column_stack([1 + 0 * twist, -leftward * twist, 1.2 * elevation])), upper)
            # The shoulder rises with the arm.
            shoulder = (
                torso + trunk[..., 1] * leftward * body.shoulder_width / 2 + trunk[..., 2] * 0.015 * elevation[:, None]
            )
            elbow = shoulder + body.upper_arm * upper
            wrist = elbow + body.forearm * (np.cos(flexion)[:, None] * upper + np.sin(flexion)[:, None] * bend)
            hip = pelvis + np.array([0.0, leftward * body.hip_width / 2, 0.0])
            knee = hip - [0.0, 0.0, body.thigh]
            parts = {"shoulder": shoulder, "elbow": elbow, "wrist": wrist, "hip": hip, "knee": knee}
            joints |= {f"{side}_{name}": point for name, point in parts.items()}
            joints[f"{side}_ankle"] = knee - [0.0, 0.0, body.shank]
            segments |= arm_segments(
                side, joints, np.cross(bend, upper), self._hands(times) + np.array([0.9, 0.2, 0.0])
            )
        return Posture(joints, segments)


def _turned(angles: Array) -> Array:
    roll, pitch, yaw = angles.T
    return np.asarray(turn("z", yaw) @ turn("y", pitch) @ turn("x", roll))
