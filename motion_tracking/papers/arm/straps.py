"""The settings that say how each of the arm's IMUs sits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from motion_tracking.body.straps import Strap, limb_rotation
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import AXES, axis_vector, rotation_of
from motion_tracking.core.parameters import Settings, parameter
from motion_tracking.core.segments import FOREARM, SEGMENTS, TRUNK, UPPER_ARM
from motion_tracking.papers.arm.settings import ArmSettings


@dataclass(frozen=True)
class StrapSettings(Settings):
    axis: str | None = parameter(
        None,
        "The IMU's axis toward the hand, `arm.imu_axis` if unset. On the trunk, the one that points forward, or `+z`.",
        choices=AXES,
    )
    rotation: tuple[float, float, float, float] | None = parameter(
        None, "Segment from sensor, as x y z w, in place of the axis. `calibrate` measures it.", bounds=(-1, 1)
    )
    heading: float | None = parameter(None, "As `arm.imu_heading`, for this IMU.", unit="rad", bounds=(-6.3, 6.3))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rotation and abs(np.linalg.norm(self.rotation) - 1) > 0.05:
            raise InputError(f"{self.GROUP}.rotation must be a unit quaternion, not {list(self.rotation)}")


@dataclass(frozen=True)
class ForearmImuSettings(StrapSettings):
    GROUP: ClassVar[str] = "forearm_imu"


@dataclass(frozen=True)
class UpperArmImuSettings(StrapSettings):
    GROUP: ClassVar[str] = "upper_arm_imu"


@dataclass(frozen=True)
class TrunkImuSettings(StrapSettings):
    GROUP: ClassVar[str] = "trunk_imu"


STRAP_GROUPS = {FOREARM: ForearmImuSettings, UPPER_ARM: UpperArmImuSettings, TRUNK: TrunkImuSettings}


def straps_of(values: Mapping[str, object]) -> dict[str, Strap]:
    arm = ArmSettings.from_values(values)
    return {segment: _strap(segment, STRAP_GROUPS[segment].from_values(values), arm) for segment in SEGMENTS}


def _strap(segment: str, given: StrapSettings, arm: ArmSettings) -> Strap:
    heading = arm.imu_heading if given.heading is None and segment == arm.imu_segment else given.heading
    if given.rotation:
        return Strap(rotation_of(np.array(given.rotation)), True, heading)
    if segment != TRUNK:
        return Strap(limb_rotation(axis_vector(given.axis or arm.imu_axis), arm.sign), False, heading, knows_roll=False)
    # Only its forward axis is used: upright is how the trunk is first seen.
    forward = axis_vector(given.axis or "+z")
    return Strap(np.array([forward, np.roll(forward, 1), np.cross(forward, np.roll(forward, 1))]), False, heading)
