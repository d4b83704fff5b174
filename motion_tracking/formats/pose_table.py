"""The pose table: a CSV file with one row for each estimate."""

import csv
import logging
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from motion_tracking.core.measurements import NANOSECONDS
from motion_tracking.core.pose import Pose
from motion_tracking.formats.text import read_text

POSITION_COLUMN = re.compile(r"(body|torso|head|[lr]_(shoulder|elbow|wrist|hip|knee|ankle))_x")
MOST_TITLE_ROWS = 20

_log = logging.getLogger(__name__)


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


def outline_pose_table(path: Path) -> tuple[list[str], list[float]] | None:
    """The joints and the times of a table, also one that a spreadsheet has saved. None for any other file."""
    lines = read_text(path).split("\n")
    for number, line in enumerate(lines[:MOST_TITLE_ROWS]):
        separator = max(",;\t", key=line.count)
        names = [name.strip(' "').lower() for name in line.split(separator)]
        joints = [name.removesuffix("_x") for name in names if POSITION_COLUMN.fullmatch(name)]
        if "t" in names and joints:
            rows = [row for row in lines[number + 1 :] if row.strip(' ",;\t')]
            times = [time for row in rows if math.isfinite(time := _time(row, separator, names.index("t")))]
            if len(times) < len(rows):
                _log.warning("%s: skipped %d of %d rows that have no time", path, len(rows) - len(times), len(rows))
            return joints, times
    return None


def _time(row: str, separator: str, column: int) -> float:
    try:
        return float(next(csv.reader([row], delimiter=separator))[column].replace(",", "."))
    except (IndexError, ValueError, csv.Error):
        return math.nan


def _cell(value: float | None) -> str:
    return "" if value is None else f"{value:.5f}"
