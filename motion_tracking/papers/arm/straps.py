"""How each IMU sits on its segment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import AXES, Array, axis_vector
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


@dataclass(frozen=True, eq=False)
class Strap:
    segment_from_sensor: Array = field(default_factory=lambda: np.eye(3))
    """As in REP-155: x forward and z up while the arm hangs with its thumb forward."""
    is_measured: bool = False
    heading: float | None = None

    @property
    def along(self) -> Array:
        """Toward the hand, in the sensor's frame."""
        return np.asarray(-self.segment_from_sensor[2])


def straps_of(values: Mapping[str, object]) -> dict[str, Strap]:
    arm = ArmSettings.from_values(values)
    return {segment: _strap(segment, STRAP_GROUPS[segment].from_values(values), arm) for segment in SEGMENTS}


def usual_straps(arm: ArmSettings) -> dict[str, Strap]:
    return {segment: _strap(segment, STRAP_GROUPS[segment](), arm) for segment in SEGMENTS}


def limb_rotation(along: Array, side_sign: float) -> Array:
    """Segment from sensor for one that lies on the outside of a limb with its z out of the skin, like a watch."""
    outward = np.array([0.0, 0.0, 1.0]) if abs(along[2]) < 0.9 else np.array([0.0, 1.0, 0.0])
    forward = np.cross(along, side_sign * outward)
    forward /= np.linalg.norm(forward)
    return np.array([forward, np.cross(forward, along), -along])


def _strap(segment: str, given: StrapSettings, arm: ArmSettings) -> Strap:
    from scipy.spatial.transform import Rotation

    heading = arm.imu_heading if given.heading is None and segment == arm.imu_segment else given.heading
    if given.rotation:
        return Strap(Rotation.from_quat(given.rotation).as_matrix(), True, heading)
    if segment != TRUNK:
        return Strap(limb_rotation(axis_vector(given.axis or arm.imu_axis), arm.sign), False, heading)
    # Only its forward axis is used: upright is how the trunk is first seen.
    forward = axis_vector(given.axis or "+z")
    return Strap(np.array([forward, np.roll(forward, 1), np.cross(forward, np.roll(forward, 1))]), False, heading)
