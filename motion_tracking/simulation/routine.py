"""Several motions in a row, with the person standing before, between and after them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from motion_tracking.body import stance
from motion_tracking.body.limbs import upright_frames
from motion_tracking.body.skeleton import JOINT_NAMES, LIMBS
from motion_tracking.core.geometry import Array, dot, unit
from motion_tracking.io.mocap import Motion
from motion_tracking.simulation.completion import whole_body
from motion_tracking.simulation.physique import PROPORTIONS
from motion_tracking.simulation.recorded import hinge_axis
from motion_tracking.simulation.signals import random_stream

RATE = 60.0
FIRST_STAND, STAND, CHANGE = 1.5, 0.3, 0.5
"""Seconds: standing at the start, standing between two motions, and the way into a motion or out of it."""
STANDING_SPREAD = (0.05, 0.05, 0.2, 0.08)
"""How much people differ in each of ``stance.RELAXED_ARM``."""
_SMOOTHING = 0.01


class Act(NamedTuple):
    """A motion at ``RATE``."""

    stances: Array
    facing: Array
    path: Array
    """(n, 3) of the point between the hips."""
    lengths: Array
    stature: float


class Routine(NamedTuple):
    joints: dict[str, Array]
    """At ``RATE``. It ends as it starts."""
    labels: list[str]
    """Empty while the person stands, or changes from one motion to the next."""
    lengths: Array
    stature: float


def act_of(motion: Motion, source: str | Path) -> Act:
    found, stature = whole_body(motion, "r", str(source))
    frames, times = np.arange(motion.frame_count), np.arange(0, motion.duration + 1e-9, 1 / RATE) * motion.rate
    joints = {}
    for name, rows in found.items():
        smooth = scipy.ndimage.gaussian_filter1d(rows, _SMOOTHING * motion.rate, axis=0, mode="nearest")
        joints[name] = np.column_stack([np.interp(times, frames, column) for column in smooth.T])
    trunk = upright_frames(joints["torso"] - joints["body"], joints["l_shoulder"] - joints["r_shoulder"])
    hinges = np.stack([hinge_axis(joints, side, limb, trunk, RATE) for side, limb in LIMBS], axis=1)
    stances, lengths = stance.stances_of(joints, hinges)
    # Files put "head" anywhere from the top of the neck to the crown.
    lengths[stance.PARTS.index("neck")] = stature * PROPORTIONS["neck"]
    return Act(stances, np.unwrap(stance.facing_of(joints)), joints["body"], lengths, stature)


def routine_of(acts: Sequence[tuple[str, Act]], seed: int) -> Routine:
    """The person has the size of the first act's, and starts facing +x. The seed chooses how they stand."""
    random, first = random_stream(seed, "standing"), acts[0][1]
    rest = stance.standing(random.normal(stance.RELAXED_ARM, STANDING_SPREAD, (2, 4)).clip([-1, 0, -1, 0.05]))
    stances, labels = [np.tile(rest, (round(FIRST_STAND * RATE), 1, 1))], [""] * round(FIRST_STAND * RATE)
    facing, steps = [np.zeros(len(labels))], [np.zeros((len(labels), 3))]
    for label, act in acts:
        into, out_of = change(rest, act.stances[0]), change(act.stances[-1], rest)
        margins = len(into), len(out_of) + round(STAND * RATE)
        stances += [into, act.stances, out_of, np.tile(rest, (margins[1] - len(out_of), 1, 1))]
        labels += [""] * margins[0] + [label] * len(act.stances) + [""] * margins[1]
        aside = facing[-1][-1] - act.facing[0]
        facing.append(np.pad(act.facing + aside, margins, "edge"))
        moves = stance.turned(np.gradient(act.path, axis=0) * [1, 1, 0], aside)
        steps.append(np.pad(moves, (margins, (0, 0)), "linear_ramp"))
    if abs(turn := (facing[-1][-1] + np.pi) % (2 * np.pi) - np.pi) > 1e-3:
        shares = _eased(round((CHANGE + abs(turn) / 2) * RATE))
        facing.append(facing[-1][-1] - turn * np.append(shares, np.ones(round(STAND * RATE))))
        stances.append(np.tile(rest, (len(facing[-1]), 1, 1)))
        steps.append(np.zeros((len(facing[-1]), 3)))
        labels += [""] * len(facing[-1])
    points = stance.turned(stance.joints_of(np.concatenate(stances), first.lengths), np.concatenate(facing))
    # A drift that no sensor feels brings the person back. It fades at both ends, or the loop would close with a jolt.
    walked = np.concatenate(steps)
    drift = np.outer(np.hanning(len(walked)), walked.sum(axis=0)) / np.hanning(len(walked)).sum()
    points += np.cumsum(walked - drift, axis=0)[:, None]
    return Routine(dict(zip(JOINT_NAMES, points.swapaxes(0, 1), strict=True)), labels, first.lengths, first.stature)


def change(start: Array, end: Array) -> Array:
    """Each vector swings the shortest way."""
    from scipy.spatial.transform import Rotation

    angles = np.arccos(np.clip(dot(unit(start), unit(end)), -1, 1))
    swings, shares = unit(np.cross(start, end)) * angles[:, None], _eased(round(CHANGE * RATE))
    sizes = np.linalg.norm([start, end], axis=-1, keepdims=True)
    return np.array(
        [
            Rotation.from_rotvec(share * swings).apply(unit(start)) * (sizes[0] + share * (sizes[1] - sizes[0]))
            for share in shares
        ]
    )


def _eased(count: int) -> Array:
    return np.asarray((1 - np.cos(np.pi * np.arange(1, count + 1) / (count + 1))) / 2)
