"""Orientation sensors on a person who goes through several activities, with no camera."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from motion_tracking.core.geometry import Array, Transform
from motion_tracking.core.measurements import ImuSample
from motion_tracking.simulation.drills import DRILLS
from motion_tracking.simulation.imu import StrappedImu, usual_mount
from motion_tracking.simulation.posture import Posture
from motion_tracking.simulation.recorded import RecordedMotion
from motion_tracking.simulation.routine import RATE, Routine, act_of, routine_of
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.simulation.staging import named_motion
from motion_tracking.simulation.timeline import Timeline

ROUTINE = "routine"


class _Looped:
    def __init__(self, routine: Routine, seed: int) -> None:
        self._motion = RecordedMotion(routine.joints, RATE, routine.stature, seed)
        self.scale, self.period = self._motion.scale, (len(routine.labels) - 1) / RATE

    def postures(self, times: Array) -> Posture:
        return self._motion.postures(times % self.period)


class ActivityRig:
    """Every reading depends only on the settings and the time. ``base_link`` stays on the floor below the hips."""

    def __init__(self, settings: SimulationSettings, segments: Sequence[str]) -> None:
        self.settings, self.imu_segments = settings, tuple(segments)
        acts = [
            (_label(name), act_of(named_motion(name, settings, (ROUTINE, *DRILLS)), name))
            for name in _names(settings.motion)
        ]
        routine = routine_of(acts, settings.seed)
        if settings.stature:
            scale = settings.stature / routine.stature
            joints = {name: scale * rows for name, rows in routine.joints.items()}
            routine = Routine(joints, routine.labels, scale * routine.lengths, settings.stature)
        self._labels, self._lengths, performance = routine.labels, routine.lengths, _Looped(routine, settings.seed)
        self.duration, self._timeline = performance.period, Timeline(performance, Transform())
        self._imus = {segment: StrappedImu(self._timeline, usual_mount(segment), settings) for segment in segments}

    def imu(self, t: float, stamp_ns: int, segment: str | None = None) -> ImuSample:
        return replace(self._imus[segment or ""].sample(t, stamp_ns), segment=segment)

    def joints(self, t: float) -> dict[str, Array]:
        """The true positions: for scoring, never for a tracker."""
        joints = self.travelling_joints(t)
        return {name: point - joints["body"] * [1, 1, 0] for name, point in joints.items()}

    def travelling_joints(self, t: float) -> dict[str, Array]:
        """The same in the room, as a camera would see them."""
        return self._timeline.at(t).joints

    def activity(self, t: float) -> str:
        """The true label; empty between two motions."""
        return self._labels[round(t % self.duration * RATE)]

    def clinic_notes(self) -> dict[str, object]:
        """What a tape measure would tell the tracker."""
        lengths = [round(float(length), 3) for length in self._lengths]
        return {"tracker.name": "activity", "activity.sensors": self.imu_segments, "activity.lengths": lengths}


def _names(motion: str) -> list[str]:
    if motion == ROUTINE:
        return [name for name in DRILLS if name != "tai_chi"]
    return [motion] if _is_file(motion) else motion.split(",")


def _is_file(name: str) -> bool:
    try:
        return Path(name).is_file()
    except OSError:  # A list of files can be longer than a name may be.
        return False


def _label(name: str) -> str:
    """As for ``learn``, a file's folder names its activity."""
    return name if name in DRILLS else Path(name).absolute().parent.name
