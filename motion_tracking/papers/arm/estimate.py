"""What each arm method returns, and the pose that follows from it."""

import math
from dataclasses import dataclass, field

import numpy as np

from motion_tracking.body import arm, dimensions, trunk
from motion_tracking.core.geometry import Array, unit
from motion_tracking.core.pose import Pose, Status
from motion_tracking.papers.arm.settings import ArmSettings

JOINTS = ("shoulder", "elbow", "wrist")
TURNS = ("pronation", "humeral_twist")
DISPLAYED_PARTICLES = 150


def measure_names(settings: ArmSettings) -> tuple[str, ...]:
    return *settings.named(TURNS), *trunk.MEASURES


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
    lean: Array | None = None
    """Radians forward and to the left, where it is measured."""
    trunk_length: float = dimensions.TRUNK
    thumb: Array | None = None
    """Where the thumb's side of the forearm faces, by its IMU."""
    biceps: Array | None = None
    """Where the elbow bends the forearm to, by the upper arm's IMU."""

    def to_pose(self, stamp_ns: int, status: Status, settings: ArmSettings) -> Pose:
        world_from_trunk = trunk.one_rotation(self.facing, *((0.0, 0.0) if self.lean is None else self.lean.tolist()))
        mirror = np.array([1, settings.sign, 1])
        upper_arm, forearm = unit(self.joints[1:] - self.joints[:-1]) @ world_from_trunk * mirror
        elbow_swing, hint = arm.elbow_swing_to(upper_arm, forearm), None
        if self.biceps is not None:
            hint = arm.elbow_swing_to(upper_arm, self.biceps @ world_from_trunk * mirror)
        upper, lower = arm.segment_rotations(upper_arm, elbow_swing, settings.sign, hint)
        angles = (*arm.shoulder_angles(upper, settings.sign), math.hypot(*elbow_swing))
        measures = {"trunk_facing": self.facing}
        if self.lean is not None:
            measures |= trunk.lean_measures(self.lean, self.trunk_length)
        pronation, twist = settings.named(TURNS)
        if hint is not None or angles[-1] > arm.TELLING_FLEXION:
            measures[twist] = math.remainder(angles[0] - angles[2], math.tau)
        if self.thumb is not None and twist in measures:
            forward, left, _ = self.thumb @ world_from_trunk @ lower
            measures[pronation] = math.atan2(-settings.sign * left, forward)
        names = settings.named(JOINTS)
        return Pose(
            stamp_ns,
            status,
            joints=dict(zip(names, self.joints, strict=True)),
            rotations={name: world_from_trunk @ turn for name, turn in zip(names, (upper, lower, lower), strict=True)},
            covariances=dict(zip(settings.named(self.covariances), self.covariances.values(), strict=True)),
            angles=dict(zip(settings.named(arm.ANGLES), angles, strict=True)),
            particles=self.particles,
            details=self.details,
            measures=measures,
        )
