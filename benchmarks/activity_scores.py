"""Compares the activity tracker's pose tables with the simulator's truth."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from motion_tracking.body import stance
from motion_tracking.body.limbs import upright_frames
from motion_tracking.body.skeleton import JOINT_NAMES, LIMBS
from motion_tracking.core.geometry import Array, dot, norm, unit
from motion_tracking.io.pose_table import read_pose_table
from motion_tracking.simulation.recorded import hinge_axis

IDLE_WITHIN = 0.2
"""Metres. A frame is idle if every joint is this near to where it is while the person stands."""


class Scores(NamedTuple):
    """A row for each frame of the takes, at 30 Hz."""

    truth: Array
    labels: Array
    is_busy: Array
    millimetres: Array
    """Of each joint but the root, with the hips' middle and facing aligned."""
    fitted_millimetres: Array
    """The mean after the best rigid fit."""
    degrees: Array
    """The mean of 23 joint angles."""

    def right(self) -> float:
        return 100 * float((self.labels == self.truth)[self.is_busy].mean())

    def unknown(self) -> float:
        return 100 * float((self.labels == "unknown")[self.is_busy].mean())

    def of(self, rows: Array) -> "Scores":
        return Scores(*(column[rows] for column in self))


def joined(scores: list[Scores]) -> Scores:
    return Scores(*map(np.concatenate, zip(*scores, strict=True)))


def score(table: Path, reference: Path) -> Scores:
    (times, found, labels), (true_times, truth, true_labels) = _read(table), _read(reference)
    nearest = np.rint(np.interp(true_times, times, np.arange(len(times)))).astype(int)
    found, labels = found[nearest], labels[nearest]
    is_busy = norm(truth - truth[10]).max(axis=1) > IDLE_WITHIN
    centred = [points - points.mean(axis=1, keepdims=True) for points in (truth, found)]
    fitted = [norm(a - Rotation.align_vectors(a, b)[0].apply(b)).mean() for a, b in zip(*centred, strict=True)]
    scores = Scores(
        true_labels, labels, is_busy, 1000 * norm(found - truth)[:, 1:], 1000 * np.array(fitted), _degrees(found, truth)
    )
    return scores.of(true_labels != "")


def _read(path: Path) -> tuple[Array, Array, Array]:
    table = read_pose_table(path)
    joints = {name: np.column_stack([table.columns[f"{name}_{axis}"] for axis in "xyz"]) for name in JOINT_NAMES}
    points = np.stack(list(joints.values()), axis=1) - joints["body"][:, None]
    return table.times, stance.turned(points, -stance.facing_of(joints)), np.array(table.activities, object)


def _degrees(found: Array, truth: Array) -> Array:
    """Two for the pelvis and the neck, three for the waist, each shoulder and each hip, one for elbows and knees."""
    (turns, bends), (true_turns, true_bends) = _joint_angles(found), _joint_angles(truth)
    errors = Rotation.from_matrix((true_turns.swapaxes(2, 3) @ turns).reshape(-1, 3, 3)).as_rotvec()
    errors = np.delete(errors.reshape(len(found), -1), 2, axis=1)
    return np.asarray(np.degrees(np.abs(np.hstack([errors, bends - true_bends]))).mean(axis=1))


def _joint_angles(points: Array) -> tuple[Array, Array]:
    joints = dict(zip(JOINT_NAMES, points.swapaxes(0, 1), strict=True))
    trunk = upright_frames(joints["torso"] - joints["body"], joints["l_shoulder"] - joints["r_shoulder"])
    hinges = np.stack([hinge_axis(joints, side, limb, trunk, 30.0) for side, limb in LIMBS], axis=1)
    stances, _ = stance.stances_of(joints, hinges)
    frames, bones = stance.frames_of(stances), unit(stances[:, stance.BONES])
    relative = [frames[:, a].swapaxes(1, 2) @ frames[:, b] for a, b in ((9, 0), (0, 1), (0, 3), (9, 5), (9, 7))]
    neck = np.einsum("nij,ni->nj", trunk, unit(stances[:, stance.NECK]))[:, :2]
    bends = np.hstack([np.arcsin(neck), np.arccos(np.clip(dot(bones[:, ::2], bones[:, 1::2]), -1, 1))])
    return np.stack([frames[:, 9], *relative], axis=1), bends
