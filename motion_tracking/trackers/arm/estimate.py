"""What each arm method returns, and the pose that follows from it."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from motion_tracking.body import arm
from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.core.pose import Pose, Status
from motion_tracking.inertial.integration import ImuStep
from motion_tracking.trackers.arm.settings import ArmSettings
from motion_tracking.trackers.base import Sighting

JOINTS = ("shoulder", "elbow", "wrist")
ANGLES = ("y_shoulder", "p_shoulder", "r_shoulder", "elbow")
DISPLAYED_PARTICLES = 150


@dataclass(frozen=True, eq=False)
class ArmEstimate:
    joints: Array
    """(3, 3) shoulder, elbow and wrist."""
    facing: float
    """The trunk's turn about the vertical."""
    hand_seen: bool
    """Whether this step's image supported the wrist's position."""
    covariances: dict[str, Array] = field(default_factory=dict)
    particles: Array | None = None
    details: dict[str, float] = field(default_factory=dict)
    sensor_velocity: Array = field(default_factory=lambda: np.zeros(3))

    def to_pose(self, stamp_ns: int, status: Status, settings: ArmSettings) -> Pose:
        world_from_trunk = Rotation.from_euler("z", self.facing).as_matrix()
        upper_arm, forearm = unit(np.diff(self.joints, axis=0)) @ world_from_trunk * [1, settings.sign, 1]
        elbow_swing = arm.MID_RANGE.turned_to(upper_arm).swing_to(forearm)
        upper, lower = arm.segment_rotations(upper_arm, elbow_swing, settings.sign)
        angles = (*arm.shoulder_angles(upper, settings.sign), float(norm(elbow_swing)))
        names = settings.named(JOINTS)
        return Pose(
            stamp_ns,
            status,
            joints=dict(zip(names, self.joints, strict=True)),
            rotations={name: world_from_trunk @ turn for name, turn in zip(names, (upper, lower, lower), strict=True)},
            covariances=dict(zip(settings.named(self.covariances), self.covariances.values(), strict=True)),
            angles=dict(zip(settings.named(ANGLES), angles, strict=True)),
            particles=self.particles,
            details=self.details,
        )


class ArmMethod(Protocol):
    def step(self, elapsed: float, imu: ImuStep | None, sighting: Sighting | None) -> ArmEstimate | None:
        """Advance by ``elapsed`` seconds. None while it has nothing to go on."""
