"""A person who acts out a motion-capture file."""

import numpy as np
import scipy

from motion_tracking.body.limbs import LIMBS, limb_joints, upright_frames
from motion_tracking.body.stance import RELAXED_PRONATION
from motion_tracking.core.geometry import Array, dot, unit
from motion_tracking.simulation.physique import AVERAGE_STATURE, PROPORTIONS
from motion_tracking.simulation.posture import LEFTWARD, Posture, across, arm_segments, limb_frame
from motion_tracking.simulation.signals import SmoothNoise, random_stream, rounded_abs

_TURNING_SECONDS = 0.3
# Marker jitter would become metres per second squared in the accelerometer. This halves the power at 9 Hz.
_SMOOTHING_SECONDS = 0.015
_HINGE_SMOOTHING_SECONDS = 0.06
_RELAXED_HAND = np.array([RELAXED_PRONATION, 0.1, 0.0])


class RecordedMotion:
    """A :class:`Performance` that plays a whole body's (frames, 3) joints forward and backward.

    Its time is the file's, except near the ends, where it slows to turn round. Few files show pronation or the
    wrist's bend, so those are made up. A loop, which ends at rest as it starts, is played forward again and again.
    """

    def __init__(self, joints: dict[str, Array], rate: float, stature: float, seed: int, *, is_loop: bool = False):
        self._duration, self._is_loop = (len(joints["body"]) - 1) / rate, is_loop
        self.period, self.scale = 2 * self._duration, stature / AVERAGE_STATURE
        joints = {
            name: scipy.ndimage.gaussian_filter1d(rows, _SMOOTHING_SECONDS * rate, axis=0, mode="nearest")
            for name, rows in joints.items()
        }
        # Files put "head" anywhere from the top of the neck to the crown.
        joints["head"] = joints["torso"] + stature * PROPORTIONS["neck"] * unit(joints["head"] - joints["torso"])
        self._names = list(joints)
        trunk = upright_frames(joints["torso"] - joints["body"], joints["l_shoulder"] - joints["r_shoulder"])
        hinges = [hinge_axis(joints, side, limb, trunk, rate) for limb in LIMBS for side in LEFTWARD]
        self._spline = scipy.interpolate.CubicSpline(
            np.arange(len(trunk)) / rate, np.stack([*hinges, *joints.values()], axis=1)
        )
        self._hands = SmoothNoise(random_stream(seed, "hands"), [0.2, 0.12, 0.06], 6.0)

    def postures(self, times: Array) -> Posture:
        file_times = self._file_time(times)
        curves = self._spline(times % self._duration if self._is_loop else file_times).swapaxes(0, 1)
        joints = dict(zip(self._names, curves[4:], strict=True))
        spine, leftward = joints["torso"] - joints["body"], joints["l_shoulder"] - joints["r_shoulder"]
        segments = {
            "trunk": upright_frames(spine, leftward),
            "head": upright_frames(unit(spine) + 0.5 * unit(joints["head"] - joints["torso"]), leftward),
        }
        for side, hinge, knee_hinge in zip(LEFTWARD, curves[:2], curves[2:4], strict=True):
            segments |= arm_segments(side, joints, hinge, _RELAXED_HAND + self._hands(file_times))
            for part, bone in zip(
                ("thigh", "shank"), np.diff([joints[name] for name in limb_joints(side, "leg")], axis=0), strict=True
            ):
                segments[f"{side}_{part}"] = limb_frame(bone, knee_hinge)
        return Posture(joints, segments)

    def _file_time(self, times: Array) -> Array:
        width = min(_TURNING_SECONDS, self._duration / 2)
        from_start = np.abs((times + self._duration) % self.period - self._duration)
        near_end = self._duration - rounded_abs(self._duration - from_start, width)
        return np.where(from_start < self._duration / 2, rounded_abs(from_start, width), near_end)


def hinge_axis(joints: dict[str, Array], side: str, limb: str, trunk: Array, rate: float) -> Array:
    """A straight limb does not show its hinge's axis, so the axis is smoothed as an angle about the upper bone."""
    along, lower = unit(np.diff([joints[name] for name in limb_joints(side, limb)], axis=0))
    bend = np.cross(lower, along) if limb == "arm" else np.cross(along, lower)
    # Where the axis would be had the limb swung there, without twisting, from hanging down and a little forward.
    home, left = unit(0.5 * trunk[..., 0] - trunk[..., 2]), trunk[..., 1]
    halfway = unit(home + along)
    evidence = bend + 0.1 * (left - 2 * dot(left, halfway)[:, None] * halfway)
    # The angle counts from a direction that is carried along the limb's path.
    zero = np.empty_like(along)
    zero[0] = across(np.eye(3)[np.argmin(np.abs(along[0]))], along[0])
    for frame in range(1, len(along)):
        zero[frame] = across(zero[frame - 1], along[frame])
    quarter, width = np.cross(along, zero), _HINGE_SMOOTHING_SECONDS * rate
    cosine, sine = (scipy.ndimage.gaussian_filter1d(dot(evidence, axis), width) for axis in (zero, quarter))
    angle = scipy.ndimage.gaussian_filter1d(np.unwrap(np.arctan2(sine, cosine)), width / 2)[:, None]
    return np.asarray(np.cos(angle) * zero + np.sin(angle) * quarter)
