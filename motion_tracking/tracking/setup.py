"""All that a preset tells the tracker."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from motion_tracking.body.skeleton import LIMBS, Limb
from motion_tracking.body.straps import Strap
from motion_tracking.measurements.seat import Seat
from motion_tracking.measurements.settings import NoiseSettings
from motion_tracking.tracking.settings import PersonSettings

if TYPE_CHECKING:
    from motion_tracking.tracking.learnt_poses import LearntPoses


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
    limbs: tuple[Limb, ...] = LIMBS
    seat: Seat | None = None
    """For a person who stays in one place."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """The segments that the rig has other names for. An empty name is that of an IMU which names none."""
    needed_joint: str | None = None
    """The person counts as seen only with this one."""
    needs_camera: bool = False
    """If not, the IMUs may start alone, and carry on for as long as nobody is seen."""
    fills_in: bool = True
    """The IMUs give poses between the images of a slow camera."""
    needed_imus: frozenset[frozenset[str]] = frozenset()
    """Without an IMU of each of these groups, a pose is only ``degraded``."""
    blind_start: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The x, y and facing at which a person starts whom no camera sees."""
    adapts_shape: bool = True
    calibrates: bool = False
    """It estimates the tilt of a camera that nothing places, and puts the origin on the floor."""
    learnt_poses: Callable[[], LearntPoses] | None = None
    """Makes a prior for while no camera sees the person."""
    smooths: bool = False
    """The filter keeps what a smoother needs."""
