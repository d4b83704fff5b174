"""A person who acts out a motion-capture file."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from motion_tracking.core.geometry import Array, dot, unit
from motion_tracking.simulation.physique import AVERAGE_STATURE, PROPORTIONS
from motion_tracking.simulation.posture import LEFTWARD, Posture, across, arm_segments
from motion_tracking.simulation.signals import Wander, random_stream, rounded_abs

_TURNING_SECONDS = 0.3
# Marker jitter would become metres per second squared in the accelerometer. This halves the power at 9 Hz.
_SMOOTHING_SECONDS = 0.015
_HINGE_SMOOTHING_SECONDS = 0.06
_RELAXED_HAND = np.array([0.5, 0.1, 0.0])


class RecordedMotion:
    """A :class:`Performance` that plays a whole body's (frames, 3) joints forward and backward.

    Its time is the file's, except near the ends, where it slows to turn round. Few files show pronation or the
    wrist's bend, so those are made up.
    """

    def __init__(self, joints: dict[str, Array], rate: float, stature: float, seed: int):
        self._duration = (len(joints["body"]) - 1) / rate
        self.period, self.scale = 2 * self._duration, stature / AVERAGE_STATURE
        joints = {
            name: gaussian_filter1d(rows, _SMOOTHING_SECONDS * rate, axis=0, mode="nearest")
            for name, rows in joints.items()
        }
        # Files put "head" anywhere from the top of the neck to the crown.
        joints["head"] = joints["torso"] + stature * PROPORTIONS["neck"] * unit(joints["head"] - joints["torso"])
        self._names = list(joints)
        trunk = _upright_frame(joints["torso"] - joints["body"], joints["l_shoulder"] - joints["r_shoulder"])
        hinges = [_elbow_axis(joints, side, trunk, rate) for side in LEFTWARD]
        self._spline = CubicSpline(np.arange(len(trunk)) / rate, np.stack([*hinges, *joints.values()], axis=1))
        self._hands = Wander(random_stream(seed, "hands"), [0.2, 0.12, 0.06], 6.0)

    def postures(self, times: Array) -> Posture:
        file_times = self._file_time(times)
        left_hinge, right_hinge, *positions = self._spline(file_times).swapaxes(0, 1)
        joints = dict(zip(self._names, positions, strict=True))
        spine, leftward = joints["torso"] - joints["body"], joints["l_shoulder"] - joints["r_shoulder"]
        segments = {
            "trunk": _upright_frame(spine, leftward),
            "head": _upright_frame(unit(spine) + 0.5 * unit(joints["head"] - joints["torso"]), leftward),
        }
        for side, hinge in (("l", left_hinge), ("r", right_hinge)):
            segments |= arm_segments(side, joints, hinge, _RELAXED_HAND + self._hands(file_times))
        return Posture(joints, segments)

    def _file_time(self, times: Array) -> Array:
        width = min(_TURNING_SECONDS, self._duration / 2)
        from_start = np.abs((times + self._duration) % self.period - self._duration)
        near_end = self._duration - rounded_abs(self._duration - from_start, width)
        return np.where(from_start < self._duration / 2, rounded_abs(from_start, width), near_end)


def _upright_frame(upward: Array, leftward: Array) -> Array:
    z = unit(upward)
    y = across(leftward, z)
    return np.stack([np.cross(y, z), y, z], axis=-1)


def _elbow_axis(joints: dict[str, Array], side: str, trunk: Array, rate: float) -> Array:
    """A straight arm does not show its elbow's axis, so the axis is smoothed as an angle about the upper arm."""
    along = unit(joints[f"{side}_elbow"] - joints[f"{side}_shoulder"])
    bend = np.cross(unit(joints[f"{side}_wrist"] - joints[f"{side}_elbow"]), along)
    # Where the axis would be had the arm swung there, without twisting, from hanging down and a little forward.
    home, left = unit(0.5 * trunk[..., 0] - trunk[..., 2]), trunk[..., 1]
    halfway = unit(home + along)
    evidence = bend + 0.1 * (left - 2 * dot(left, halfway)[:, None] * halfway)
    # The angle counts from a direction that is carried along the arm's path.
    zero = np.empty_like(along)
    zero[0] = across(np.eye(3)[np.argmin(np.abs(along[0]))], along[0])
    for frame in range(1, len(along)):
        zero[frame] = across(zero[frame - 1], along[frame])
    quarter, width = np.cross(along, zero), _HINGE_SMOOTHING_SECONDS * rate
    cosine, sine = (gaussian_filter1d(dot(evidence, axis), width) for axis in (zero, quarter))
    angle = gaussian_filter1d(np.unwrap(np.arctan2(sine, cosine)), width / 2)[:, None]
    return np.asarray(np.cos(angle) * zero + np.sin(angle) * quarter)
