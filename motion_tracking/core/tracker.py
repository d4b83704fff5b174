"""What all trackers have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Protocol, runtime_checkable

from motion_tracking.core.detections import Measurement
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.parameters import Settings, parameter
from motion_tracking.core.pose import Pose

LONGEST_STEP = 0.038
"""Seconds. It is a little over the period of a 30 Hz camera, so that IMUs fill in only for a slower or silent one."""
HIDDEN_AFTER, RESTART_AFTER_SILENCE = 0.3, 1.0


@dataclass(frozen=True)
class TrackerSettings(Settings):
    GROUP: ClassVar[str] = "tracker"

    name: str = parameter("arm", "Which tracker runs.", choices=("body", "arm", "upper_body", "full_body", "activity"))
    method: str | None = parameter(None, "The tracker's method; its own default if unset.")
    cues: tuple[str, ...] | None = parameter(None, "The cues to use; the method's own if unset.")
    particles: int = parameter(
        1000,
        "Poses tried in a step, which the time grows with. The default is 400, but for the arm's papers.",
        bounds=(100, 100_000),
    )
    best: bool = parameter(
        False, "Offline: use `keypoints.ensemble`, and with `refined` or `fused` smooth each pose. `--best` sets this."
    )
    people: int = parameter(1, "How many people are tracked at most. `--people` sets this.", bounds=(1, 20))
    seed: int = parameter(0, "The same seed and data give the same poses.", bounds=(0, 2**32 - 1))


class Tracker(Protocol):
    """Takes measurements in the order of their stamps and returns poses in the views' level frame."""

    @property
    def cues(self) -> tuple[str, ...]:
        """The image cues that it wants from each image."""

    @property
    def joint_names(self) -> tuple[str, ...]: ...

    @property
    def angle_names(self) -> tuple[str, ...]: ...

    @property
    def measure_names(self) -> tuple[str, ...]: ...

    def prepare(self) -> None:
        """Do now what would hold up the first step."""

    def update(self, measurement: Measurement, /) -> Pose | None:
        """Take what was found in an image, or an IMU sample; return a pose when one is due."""

    def absorb(self, sample: ImuSample, /) -> None:
        """Keep an IMU sample for the next step, and take none now."""

    def reset(self) -> None:
        """Forget everything, as if newly made."""


@runtime_checkable
class Warns(Protocol):
    """A tracker that has something to tell the user at the end of a recording."""

    def warnings(self) -> Iterator[str]: ...
