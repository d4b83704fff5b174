"""All that a preset tells the tracker."""

from collections.abc import Mapping
from dataclasses import dataclass

from motion_tracking.measurements.settings import NoiseSettings
from motion_tracking.measurements.worn import Strap
from motion_tracking.papers.activity.model import ActivityModel
from motion_tracking.tracking.settings import PersonSettings


@dataclass(frozen=True)
class Setup:
    method: str
    cues: tuple[str, ...]
    particles: int
    seed: int
    noise: NoiseSettings
    person: PersonSettings
    straps: Mapping[str, Strap]
    """Of each segment whose IMU is used."""
    guesses_axes: bool
    """Whether those are only defaults, which the data may overrule."""
    side: str
    """Whose hand the colour cue follows."""
    needs_camera: bool = False
    """If not, the IMUs fill in between images, and carry on alone for as long as nobody is seen."""
    needed_imus: frozenset[str] = frozenset()
    """Without one of these, a pose is only ``degraded``."""
    blind_start: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The x, y and facing at which a person starts whom no camera sees."""
    calibrates: bool = False
    """It estimates the tilt of a camera that nothing places, and puts the origin on the floor."""
    activities: ActivityModel | None = None
    """Their poses are a prior while no camera sees the person."""
    smooths: bool = False
    """The filter keeps what a smoother needs."""
