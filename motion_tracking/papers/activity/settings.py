"""Settings of the activity tracker."""

from dataclasses import dataclass
from typing import ClassVar

from motion_tracking.core.errors import InputError, suggest
from motion_tracking.core.parameters import Settings, parameter
from motion_tracking.core.segments import BODY_SEGMENTS, ImuSet


@dataclass(frozen=True)
class ActivitySettings(Settings):
    GROUP: ClassVar[str] = "activity"

    model: str | None = parameter(
        None,
        "A file from `learn`; the simulator's motions if unset. `body` takes its poses as a prior, if it is set.",
        path=True,
    )
    sensors: tuple[str, ...] = parameter(
        ("l_upper_arm", "l_forearm", "r_upper_arm", "r_forearm", "l_shank", "r_shank"),
        "The segments that wear one: `torso`, and `l_` or `r_` `upper_arm`, `forearm`, `thigh`, `shank`. "
        "If unset, a model from worn sensors brings its own.",
    )
    standing: str = parameter(
        "auto",
        "Calibrate the straps when the person first stands still. `always` takes any stillness for standing.",
        choices=("auto", "always", "never"),
    )
    height: float | None = parameter(None, "The person's; the model's mean if unset.", unit="m", bounds=(0.8, 2.3))
    lengths: tuple[float, float, float, float, float, float, float, float] | None = parameter(
        None,
        "Between joint centres: trunk, neck, shoulders, hips, upper arm, forearm, thigh, shank. Replaces the height.",
        unit="m",
        bounds=(0.02, 1),
    )
    tolerance: float = parameter(
        1.0, "Scales how unlike all activities a movement may be before it is `unknown`.", bounds=(0.1, 100)
    )
    hindsight: float = parameter(
        3.0,
        "How much of what follows is weighed for a pose table's label. Topics do not wait.",
        unit="s",
        bounds=(0, 10),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        named = {ImuSet(BODY_SEGMENTS).named(name): name for name in self.sensors}
        if None in named:
            raise InputError(f"activity.sensors cannot be '{named[None]}'; {suggest(named[None], BODY_SEGMENTS)}")
        if not named:
            raise InputError("activity.sensors needs a segment")
        object.__setattr__(self, "sensors", tuple(segment for segment in BODY_SEGMENTS if segment in named))
