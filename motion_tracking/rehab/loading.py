"""Makes a take of a pose table, a motion-capture file, or a recording that has yet to be tracked."""

import io
import re
from collections import Counter
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from motion_tracking.body import clinical, limbs, trunk
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.io import mocap
from motion_tracking.io.bag import is_bag
from motion_tracking.io.pose_table import PoseTable, parse_pose_table, read_pose_table
from motion_tracking.rehab import series
from motion_tracking.rehab.people import of_one_person
from motion_tracking.rehab.recorded import CAMERA_COLUMNS, HAS_DEPTH, Progress, Tracked, track_for_report
from motion_tracking.rehab.take import Take
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.contents import VIDEO_SUFFIXES, name_of
from motion_tracking.runtime.pairing import CLOCK_OFFSET

TRACKED_CUTOFF, CAPTURED_CUTOFF = 2.0, 6.0
"""Hz. A tracker's corrections are slower and larger than a marker's noise."""
POSES = "poses.csv"
TRACKERS_COLUMN = re.compile(r".*_(std|angle|twist|pronation)|trunk_.*|clock_offset")
NO_STATUS = "The table has no status column, so the times in which the tracking was less sure are not marked."
NO_ORIGIN = (
    "The table does not say where its poses come from, as it has no status column. They are taken for motion capture "
    "and smoothed little. If a tracker made them, the times and smoothness below are wrong: give --smooth 2."
)
LONGEST_TAKE = 4 * 3600.0
JUMP, JUMP_RATIO = 0.02, 5.0
NOT_LEVEL = np.radians(25)
TURNS = [f"{side}_{turn}" for side in "lr" for turn in ("pronation", "humeral_twist")]


class _Grid(NamedTuple):
    times: Array
    even: Array
    cutoff: float

    def plain(self, values: Array) -> Array:
        return series.resampled(self.times, values, self.even)

    def smooth(self, values: Array) -> Array:
        return series.smoothed(self.plain(values), self.cutoff)


def is_recording(path: Path) -> bool:
    """Whether it has yet to be tracked."""
    return path.suffix.lower() in VIDEO_SUFFIXES or (is_bag(path) and not (path / POSES).is_file())


def load_take(path: Path, values: Values, cutoff: float | None, progress: Progress, person: int | None = None) -> Take:
    """``cutoff`` is the smoothing's, in Hz; None for the one that suits the source.

    The folder that ``assess`` wrote stands for its poses.
    """
    if path.suffix.lower() in (*mocap.SUFFIXES, ".asf"):
        return from_motion(name_of(path), mocap.read_motion(path, values.get("sim.skeleton")), cutoff)
    if not is_recording(path):
        return from_table(name_of(path), read_pose_table(path / POSES if path.is_dir() else path), cutoff, person)
    text = io.StringIO()
    tracked = track_for_report(path, values, text, progress)
    return from_tracked(name_of(path), parse_pose_table(text.getvalue(), path), tracked, cutoff, person)


def from_tracked(name: str, table: PoseTable, tracked: Tracked, cutoff: float | None, person: int | None) -> Take:
    take = from_table(name, table, cutoff, person)
    take.notes.extend(tracked.warnings)
    take.cautions.extend(tracked.cautions)
    return take


def from_motion(name: str, motion: mocap.Motion, cutoff: float | None = None) -> Take:
    grid = _grid(name, np.arange(motion.frame_count) / motion.rate, CAPTURED_CUTOFF if cutoff is None else cutoff)
    joints = {joint: grid.smooth(_cut_at_jumps(rows)) for joint, rows in motion.joints.items()}
    notes = list(motion.notes)
    frames = clinical.trunk_frames(joints) if motion.thorax is None else grid.smooth(motion.thorax)
    level_from_trunk = _whole_trunk(frames, joints, notes)
    return Take(name, 0.0, joints, level_from_trunk, joints.get("torso"), {}, grid.even < 0, grid.cutoff, notes)


def from_table(name: str, table: PoseTable, cutoff: float | None = None, person: int | None = None) -> Take:
    table, person, cautions = of_one_person(name, table, person)
    if missing := [key for joint in table.joints for axis in "yz" if (key := f"{joint}_{axis}") not in table.columns]:
        raise InputError(f"{name} has no column named {missing[0]}")
    steps, notes = np.diff(table.times, prepend=table.times[:1] - 1e-3), list(table.notes)
    if leaps := int((series.shown_steps(steps) != steps).sum()):
        notes.append(f"its clock leaps {leaps} times; what follows each leap is shown as coming soon after")
    times = np.cumsum(series.shown_steps(steps))
    rows = steps != 0
    is_tracked = table.statuses is not None or any(map(TRACKERS_COLUMN.fullmatch, table.columns))
    if table.statuses is None and (is_tracked or cutoff is None):
        cautions.append(NO_STATUS if is_tracked else NO_ORIGIN)
    usual = TRACKED_CUTOFF if is_tracked else CAPTURED_CUTOFF
    grid = _grid(name, times[rows] - times[:1], usual if cutoff is None else cutoff)
    statuses = np.array(table.statuses or [""] * len(rows))[rows]
    is_lost = np.isin(statuses, ("lost", "starting"))
    columns = {column: np.where(is_lost, np.nan, cells[rows]) for column, cells in table.columns.items()}
    found = {joint: np.column_stack([columns[f"{joint}_{axis}"] for axis in "xyz"]) for joint in table.joints}
    if not is_tracked:
        found = {joint: _cut_at_jumps(points) for joint, points in found.items()}
    joints = {joint: grid.smooth(points) for joint, points in found.items() if np.isfinite(points).any()}
    if not joints:
        raise InputError(f"{name}: nobody was tracked in it")
    _check_level(name, found, columns)
    guesses = Counter(joint for row in table.unobserved or () for joint in row)
    if guessed := [joint for joint in joints if guesses[joint] > (~is_lost).sum() / 2]:
        notes.append(f"no sensor observed these joints for most of the time, so they are a guess: {', '.join(guessed)}")
    if len(offsets := columns.get(CLOCK_OFFSET, times[:0])) and (offsets := offsets[np.isfinite(offsets)]).any():
        notes.append(f"the camera's clock was corrected by {offsets[-1]:.3f} s")

    frames, torso = clinical.trunk_frames(joints), joints.get("torso")
    if frames is None:
        frames, torso = _trunk_of_measures(found, columns, grid)
    turns = {turn: series.centred(grid.smooth(series.unwrapped(columns[turn]))) for turn in TURNS if turn in columns}
    is_degraded = grid.plain((statuses == "degraded").astype(float)) > 0.5
    level_from_trunk = _whole_trunk(frames, joints, notes)
    return Take(
        name,
        float(table.times[0]),
        joints,
        level_from_trunk,
        torso,
        turns,
        is_degraded,
        grid.cutoff,
        notes,
        is_tracked,
        None if table.activities is None else _labels(np.array(table.activities)[rows], is_lost, grid),
        **_sensing(table, columns, rows, grid),
        person=person,
        cautions=cautions,
    )


def _sensing(table: PoseTable, columns: Mapping[str, Array], rows: Array, grid: _Grid) -> dict[str, Any]:
    """The fields of a take that say how well each part was observed."""
    deviations = {
        name.removesuffix("_angle_std"): grid.plain(cells)
        for name, cells in columns.items()
        if name.endswith("_angle_std") and np.isfinite(cells).any()
    }
    unobserved = {
        joint: grid.plain(np.array([joint in row for row in table.unobserved or ()], float)[rows]) > 0.5
        for joint in set(table.joints).intersection(chain.from_iterable(table.unobserved or ()))
    }
    place = [columns[name] for name in CAMERA_COLUMNS if name in columns and np.isfinite(columns[name]).any()]
    mostly = {name for name, cells in columns.items() if (cells > 0).sum() > np.isfinite(cells).sum() / 2}
    imus = {name.removesuffix("_imu") for name in mostly if name.endswith("_imu")}
    camera = grid.plain(np.column_stack(place)) if len(place) == 3 and HAS_DEPTH not in mostly else None
    return {"deviations": deviations, "unobserved": unobserved, "camera": camera, "imus": frozenset(imus)}


def _labels(labels: Array, is_lost: Array, grid: _Grid) -> Array:
    nearest = np.rint(np.interp(grid.even, grid.times, np.arange(len(labels)))).astype(int)
    return np.where(np.isfinite(grid.plain(np.where(is_lost, np.nan, 0.0))), labels.astype(object)[nearest], "")


def _grid(name: str, times: Array, cutoff: float) -> _Grid:
    if len(times) < 2 or times[-1] < 0.1:
        raise InputError(f"{name} is too short: it holds {len(times)} poses")
    if times[-1] > LONGEST_TAKE:
        raise InputError(
            f"{name} lasts {times[-1] / 3600:.1f} hours, and the limit is {LONGEST_TAKE / 3600:g}; is t in seconds?"
        )
    if np.median(np.diff(times)) > series.LONGEST_STEP:
        raise InputError(
            f"{name} has a pose only every {np.median(np.diff(times)):.3g} s, too few for movement; is t in seconds?"
        )
    return _Grid(times, np.arange(int(times[-1] * series.RATE + 1.01)) / series.RATE, cutoff)


def _cut_at_jumps(points: Array) -> Array:
    """Where takes were joined, or a marker was mistaken for another, smoothing would make up a fast movement."""
    steps = np.pad(norm(np.diff(points, axis=0)), (2, 1))
    is_jump = (steps[1:-1] > JUMP) & (steps[1:-1] > JUMP_RATIO * np.fmax(steps[:-2], steps[2:]))
    return np.where(is_jump[:, None], np.nan, points)


def _trunk_of_measures(
    joints: Mapping[str, Array], columns: Mapping[str, Array], grid: _Grid
) -> tuple[Array | None, Array | None]:
    """The trunk's frames and its top, for a table of one arm."""
    facing = columns.get("trunk_facing")
    for side, sign in (("l", 1), ("r", -1)):
        if (
            facing is None
            and f"{side}_y_shoulder_angle" in columns
            and {f"{side}_elbow", f"{side}_shoulder"} <= joints.keys()
        ):
            # A table without that column has an upright trunk, so the plane of elevation gives it.
            x, y, _ = (joints[f"{side}_elbow"] - joints[f"{side}_shoulder"]).T
            facing = np.arctan2(y, x) - sign * (np.pi / 2 - columns[f"{side}_y_shoulder_angle"])
    if facing is None or not np.isfinite(facing).any():
        return None, None
    facing = series.bridged(grid.smooth(series.unwrapped(facing)))
    if not all(name in columns and np.isfinite(columns[name]).any() for name in trunk.MEASURES[1:]):
        return trunk.rotation(facing, np.zeros((len(facing), 2))), None
    forward, left, displacement = (columns[name] for name in trunk.MEASURES[1:])
    lean = np.column_stack([forward, left])
    shift = np.pad(unit(lean) * displacement[:, None], ((0, 0), (0, 1)))
    return trunk.rotation(facing, series.bridged(grid.smooth(lean))), grid.smooth(shift)


def _whole_trunk(frames: Array | None, joints: Mapping[str, Array], notes: list[str]) -> Array:
    if frames is None or not series.is_known(frames).any():
        notes.append("it does not show the trunk, which is taken to be upright and to face the frame's origin")
        x, y, _ = np.nanmean(next(rows for rows in joints.values() if np.isfinite(rows).any()), axis=0)
        count = len(next(iter(joints.values())))
        return trunk.rotation(np.full(count, np.arctan2(-y, -x)), np.zeros((count, 2)))
    is_seen = np.any([series.is_known(rows) for rows in joints.values()], axis=0)
    if (seconds := (is_seen & ~series.is_known(frames)).sum() / series.RATE) > 0.1:
        notes.append(f"the trunk was hidden for {seconds:.1f} s in all, and is taken to have turned evenly meanwhile")
    whole = series.bridged(frames)
    return limbs.upright_frames(whole[..., 2], whole[..., 1])


def _check_level(name: str, joints: Mapping[str, Array], columns: Mapping[str, Array]) -> None:
    for side in "lr":
        if f"{side}_p_shoulder_angle" in columns and {f"{side}_elbow", f"{side}_shoulder"} <= joints.keys():
            down = unit(joints[f"{side}_shoulder"] - joints[f"{side}_elbow"])[:, 2]
            errors = np.abs(np.arccos(np.clip(down, -1, 1)) - columns[f"{side}_p_shoulder_angle"])
            if np.isfinite(errors).any() and np.nanmedian(errors) > NOT_LEVEL:
                raise InputError(f"{name}: its positions are not in a frame with z up; track it again without --frame")
