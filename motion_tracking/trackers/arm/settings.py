"""Settings of the arm tracker."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.core.parameters import Settings, parameter

AXES = ("+x", "-x", "+y", "-y", "+z", "-z")


@dataclass(frozen=True)
class ArmSettings(Settings):
    GROUP: ClassVar[str] = "arm"

    side: str = parameter("right", "Which of the person's arms is tracked.", choices=("right", "left"))
    imu_placement: str = parameter("wrist", "Where the IMU is strapped.", choices=("wrist", "upper_arm"))
    imu_axis: str = parameter("+x", "The IMU's axis that points along the limb toward the hand.", choices=AXES)
    imu_flexion_axis: str = parameter(
        "-y", "`geometric` only: the upper-arm IMU's axis toward which the elbow bends the forearm.", choices=AXES
    )
    upper_arm_length: float | None = parameter(
        None, "From the shoulder's centre to the elbow's; estimated if unset.", unit="m", bounds=(0.1, 0.5)
    )
    forearm_length: float | None = parameter(
        None, "From the elbow's centre to the wrist's; estimated if unset.", unit="m", bounds=(0.1, 0.5)
    )
    shoulder: tuple[float, float, float] | None = parameter(
        None, "The resting shoulder in the fixed frame; found in the image if unset.", unit="m", bounds=(-1e4, 1e4)
    )
    imu_heading: float | None = parameter(
        None,
        "Turn about the vertical from the IMU's reference frame to the fixed frame; estimated if unset.",
        unit="rad",
        bounds=(-6.3, 6.3),
    )

    @property
    def prefix(self) -> str:
        """``r`` or ``l``, as in the joints' names."""
        return self.side[0]


def axis_vector(name: str) -> Array:
    """The unit vector of one of :data:`AXES`."""
    return np.asarray(np.eye(3)["xyz".index(name[1])] * (1.0 if name[0] == "+" else -1.0))
