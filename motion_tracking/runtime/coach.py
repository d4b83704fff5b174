"""Counts the repetitions of an exercise as it goes, and says when the person leans."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from motion_tracking.body import clinical, limbs
from motion_tracking.body.clinical import ANGLES, ARM, LEG, TRUNK
from motion_tracking.core.errors import InputError, suggest
from motion_tracking.core.geometry import Array, norm
from motion_tracking.core.measurements import to_seconds
from motion_tracking.core.parameters import Settings, parameter
from motion_tracking.core.pose import Feedback, Pose
from motion_tracking.core.resources import resource_path
from motion_tracking.runtime.configuration import Values, read_settings
from motion_tracking.runtime.live_angles import LiveAngle

WAY_BACK = 0.6
"""The share of its way out that a repetition must come back."""
TAKING_PART = 0.5
"""The share of the one side's movement with which the other counts as moving too."""
SMOOTHING = 0.1
SETTLING = 1.0
"""Seconds in which a tracker may still be moving toward the person."""
LONGEST_UNSEEN = 3.0
STILL_LEANING = 0.8
LEANING_FOR = 0.5
"""Seconds before a warning, since a detector's errors look like a brief lean."""
ONE_CAMERA = 9.0
"""A variance that is so many times the next lies along the line of sight of a single camera."""
CLEARLY_FARTHER = math.radians(10)


@dataclass(frozen=True)
class ExerciseSettings(Settings):
    GROUP: ClassVar[str] = "exercise"

    name: str | None = parameter(None, "What the feedback and the report call it.")
    angle: str | None = parameter(
        None,
        "The angle that is counted and shown. If unset, the elbow live, and whatever repeats in a report.",
        choices=tuple(ANGLES),
    )
    side: str | None = parameter(
        None,
        "The only side that counts. If unset, `arm.side` where that is given, else both.",
        choices=("left", "right"),
    )
    direction: str = parameter("up", "Whether a repetition first raises or lowers that angle.", choices=("up", "down"))
    target: float | None = parameter(None, "The angle to reach.", unit="deg", bounds=(-180, 180))
    least_range: float = parameter(15.0, "A smaller movement is no repetition.", unit="deg", bounds=(2, 180))
    repetitions: int | None = parameter(None, "How many are to be done.", bounds=(1, 10_000))
    lean_limit: float = parameter(
        0.05,
        "How far the shoulders may move before the warning; in an exercise of the legs, only sideways.",
        unit="m",
        bounds=(0.01, 1),
    )
    steady: str | None = parameter(
        None, "An angle that should keep still. A report says how far it moved.", choices=tuple(ANGLES)
    )
    returns: bool = parameter(
        True, "If false, a repetition is done once it has gone out, as when standing up, and need not come back."
    )
    front_leg: bool = parameter(False, "A report measures only the leg that is in front, as in a lunge.")
    drinking: bool = parameter(False, "A report splits each repetition into the five phases of the drinking task.")

    @property
    def sign(self) -> float:
        return 1.0 if self.direction == "up" else -1.0

    def reaches(self, angle: float) -> bool:
        """Whether so many radians are on target. A rotation that no joint can make is not."""
        is_possible = self.angle not in clinical.ROTATIONS or abs(angle) <= clinical.FARTHEST_ROTATION
        return self.target is not None and is_possible and self.sign * (math.degrees(angle) - self.target) >= 0


def side_of(values: Values) -> str | None:
    """``l`` or ``r``, where the settings ask for only one."""
    side = values.get("exercise.side") or values.get("arm.side")
    return side[0] if side else None


def read_exercise(name: str) -> dict[str, Any]:
    """The settings of an exercise in ``config/exercises``, or of a file like those."""
    shipped = {path.stem: path for path in sorted(resource_path("config", "exercises").glob("*.yaml"))}
    path = shipped.get(name.lower(), Path(name).expanduser())
    if not path.is_file():
        raise InputError(f"the exercise '{name}' is neither built in nor a file; {suggest(name, shipped)}")
    if not (values := read_settings(path, [ExerciseSettings])):
        raise InputError(f"{path}: the exercise is empty; give at least a line such as 'exercise.angle: elbow_flexion'")
    return {"exercise.name": path.stem} | values


class SwingCounter:
    """A swing rises by ``least`` or more from the lowest value before it, and comes most of the way back."""

    def __init__(self, least: float) -> None:
        self._least, self.low, self.peak = least, math.inf, -math.inf

    def add(self, value: float, *, is_far_enough: bool = False) -> tuple[float, float] | None:
        """The lowest value and the peak of the swing that this value ends. One that is far enough ends at once."""
        swing = self.low, max(self.peak, value)
        self.peak, rise = swing[1], swing[1] - self.low
        has_ended = rise >= self._least and (is_far_enough or self.peak - value >= WAY_BACK * rise)
        if has_ended or value < self.low:
            self.low = self.peak = value
        return swing if has_ended else None


class _Side:
    """One side's angle, smoothed, and signed so that a repetition raises it."""

    def __init__(self, exercise: ExerciseSettings, name: str, side: str) -> None:
        self.side, self._read, self._exercise = side, LiveAngle(name, side), exercise
        self.angle: float | None = None
        self.value = self._followed = 0.0
        self._seen_ns: int | None = None
        self.count_anew()

    def count_anew(self) -> None:
        self.counter = SwingCounter(math.radians(self._exercise.least_range))
        self._once_settled: SwingCounter | None = None
        self.other_at_peak = -math.inf

    def follow(self, pose: Pose) -> tuple[float, float] | None:
        """The swing that this pose ends."""
        if self._seen_ns and to_seconds(pose.stamp_ns - self._seen_ns) > LONGEST_UNSEEN:
            self._seen_ns, self._followed = None, 0.0
            self.count_anew()
        self.angle = self._read(pose)
        if self.angle is None:
            return None
        elapsed = 0.0 if self._seen_ns is None else to_seconds(pose.stamp_ns - self._seen_ns)
        share = 1 if self._seen_ns is None else -math.expm1(-elapsed / SMOOTHING)
        self.value += share * (self._exercise.sign * self.angle - self.value)
        # A tracker's first values may lie where the limb never returns to, so a second count starts after them.
        if self._followed < SETTLING <= self._followed + elapsed:
            self._once_settled = SwingCounter(math.radians(self._exercise.least_range))
        self._seen_ns, self._followed = pose.stamp_ns, self._followed + elapsed
        is_there = not self._exercise.returns and self._exercise.reaches(self._exercise.sign * self.value)
        swing = self.counter.add(self.value, is_far_enough=is_there)
        if not swing and self._once_settled and (swing := self._once_settled.add(self.value)):
            self.counter = self._once_settled
        if swing:
            self._once_settled = None
        return swing


class Coach:
    """With two sides, a repetition is a swing of either, or of both together."""

    def __init__(self, exercise: ExerciseSettings, sides: str) -> None:
        """``sides`` is ``l``, ``r`` or ``lr``."""
        self._exercise, self._angle = exercise, exercise.angle or "elbow_flexion"
        self._part = ANGLES[self._angle].part
        self._names = sides[0] if self._part == TRUNK else sides
        self.interrupt(start_over=True)

    def interrupt(self, *, start_over: bool = False) -> None:
        """Drop the repetition that is under way, or all of them."""
        exercise = self._exercise
        if start_over:
            target = None if exercise.target is None else math.radians(exercise.target)
            self._feedback = Feedback(exercise.name or "", self._angle, target=target, wanted=exercise.repetitions)
        self._sides = [_Side(exercise, self._angle, side) for side in self._names]
        self._shown = self._sides[0]
        self._found_ns: int | None = None
        self._upright: Array | None = None
        self._leant_ns: int | None = None

    def comment(self, pose: Pose) -> Feedback:
        """A repetition during which the person was lost is not counted."""
        exercise, said = self._exercise, self._feedback
        if not pose.joints:
            self.interrupt()
        for side, other in zip(self._sides, self._sides[::-1], strict=True):
            peak = side.counter.peak
            swing = side.follow(pose)
            if side.value >= peak:
                side.other_at_peak = other.value
            if swing:
                peaks = self._peaks(side, other, *swing)[: None if exercise.returns else 1]
                reached = all(exercise.reaches(exercise.sign * peak) for peak in peaks)
                said = replace(said, repetitions=said.repetitions + 1, reached=said.reached + reached)
            if side.angle is not None and (
                self._shown.angle is None or side.value > self._shown.value + CLEARLY_FARTHER
            ):
                self._shown = side
        angle, lean = self._shown.angle, self._lean(pose)
        self._feedback = replace(
            said,
            angle_name=f"{limbs.SIDES[self._shown.side]}_{self._angle}" if self._sides[1:] else self._angle,
            angle=angle,
            is_on_target=angle is not None and exercise.reaches(angle),
            lean=lean,
            is_leaning=self._is_leaning(lean, exercise.lean_limit, pose),
        )
        return self._feedback

    def _peaks(self, side: _Side, other: _Side, low: float, peak: float) -> list[float]:
        """Of the sides that took part in a swing. What the other side did meanwhile is not counted again."""
        rise = side.other_at_peak - other.counter.low
        if other is side or rise < TAKING_PART * (other.counter.peak - other.counter.low):
            return [peak]
        peaks = [peak, other.counter.peak] if rise >= TAKING_PART * (peak - low) else [peak]
        other.count_anew()
        return peaks

    def _is_leaning(self, lean: float | None, limit: float, pose: Pose) -> bool:
        if lean is None or lean <= limit * (1 if self._leant_ns is None else STILL_LEANING):
            self._leant_ns = None
            return False
        self._leant_ns = pose.stamp_ns if self._leant_ns is None else self._leant_ns
        return to_seconds(pose.stamp_ns - self._leant_ns) >= LEANING_FOR

    def _lean(self, pose: Pose) -> float | None:
        spine = clinical.spine(pose.joints)
        if spine is None or self._part == TRUNK:
            return pose.measures.get("trunk_displacement") if self._part == ARM else None
        if self._part == LEG:
            return float(abs(clinical.sideways(spine, pose.joints["l_hip"] - pose.joints["r_hip"])))
        self._found_ns = pose.stamp_ns if self._found_ns is None else self._found_ns
        if self._upright is None or to_seconds(pose.stamp_ns - self._found_ns) < SETTLING:
            self._upright = spine
        shift = np.subtract(spine, self._upright)
        if "torso" in pose.covariances and not clinical.has_imu(pose, "torso"):
            variances, axes = np.linalg.eigh(pose.covariances["torso"])
            shift = clinical.across_view(shift, axes[:, 2]) if variances[2] > ONE_CAMERA * variances[1] else shift
        return float(norm(shift))


def make_coach(values: Values, joints: Collection[str]) -> Coach | None:
    """For a tracker of these joints. One arm always gets feedback, and more only on an exercise."""
    exercise = ExerciseSettings.from_values(values)
    angle = ANGLES[exercise.angle or "elbow_flexion"]
    needed = {ARM: "wrist", LEG: "ankle", TRUNK: "shoulder"}[angle.part]
    sides = "".join(side for side in "rl" if f"{side}_{needed}" in joints)
    if not sides or (angle.part == TRUNK and "body" not in joints):
        raise InputError(
            f"the exercise goes by {angle.label.lower()}, which this tracker does not follow; use the tracker body"
        )
    if exercise.side and exercise.side[0] not in sides:
        raise InputError(f"the exercise is for the {exercise.side} side, so set arm.side to {exercise.side} as well")
    if len(sides) > 1 and not (exercise.angle or exercise.name):
        return None
    return Coach(exercise, side_of(values) or sides)
