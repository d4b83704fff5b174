"""The pose table: a CSV file with one row for each estimate."""

import csv
import math
from collections.abc import Sequence
from typing import TextIO

from motion_tracking.core.measurements import NANOSECONDS
from motion_tracking.core.pose import Pose


class PoseTableWriter:
    """Columns: ``t``, three for each joint, ``status``, each joint's ``_std``, then each angle's ``_angle``."""

    def __init__(
        self, file: TextIO, joints: Sequence[str], angles: Sequence[str] = (), *, positions_only: bool = False
    ) -> None:
        self._columns = 1 + 3 * len(joints) if positions_only else None
        self._joints, self._angles = joints, angles
        self._table = csv.writer(file, lineterminator="\n")
        positions = [f"{joint}_{axis}" for joint in joints for axis in "xyz"]
        spreads = [f"{joint}_std" for joint in joints]
        header = ["t", *positions, "status", *spreads, *(f"{angle}_angle" for angle in angles)]
        self._table.writerow(header[: self._columns])

    def write(self, pose: Pose) -> None:
        seconds, nanoseconds = divmod(abs(pose.stamp_ns), NANOSECONDS)
        positions = [value for joint in self._joints for value in pose.joints.get(joint, (None,) * 3)]
        spreads = [
            math.sqrt(pose.covariances[joint].trace()) if joint in pose.covariances else None for joint in self._joints
        ]
        angles = [pose.angles.get(angle) for angle in self._angles]
        time = f"{'-' if pose.stamp_ns < 0 else ''}{seconds}.{nanoseconds:09d}"
        row = [time, *map(_cell, positions), pose.status.name.lower(), *map(_cell, spreads + angles)]
        self._table.writerow(row[: self._columns])


def _cell(value: float | None) -> str:
    return "" if value is None else f"{value:.5f}"
