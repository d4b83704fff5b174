"""What a tracker returns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum

from motion_tracking.core.geometry import Array, Transform


class Status(IntEnum):
    """How far a pose can be trusted. The values are those of ``BodyPose.msg``."""

    STARTING = 0
    """Nobody has been seen yet; there are no joints."""
    TRACKING = 1
    DEGRADED = 2
    """A sensor is silent or the hand is hidden; the estimate goes on with what is left."""
    LOST = 3
    """Nothing supports an estimate; there are no joints."""


@dataclass(frozen=True, eq=False)
class Pose:
    """One estimate, in metres and radians. Joints and angles take the names of REP-155."""

    stamp_ns: int
    status: Status
    joints: dict[str, Array] = field(default_factory=dict)
    """Joint name to (3,) position, parents before children."""
    rotations: dict[str, Array] = field(default_factory=dict)
    """Joint name to the (3, 3) orientation of the segment that starts there."""
    covariances: dict[str, Array] = field(default_factory=dict)
    """Joint name to (3, 3) position covariance, where the method has one."""
    angles: dict[str, float] = field(default_factory=dict)
    particles: Array | None = None
    """(n, 3) equally weighted samples of the limb's end, for display."""
    details: dict[str, float] = field(default_factory=dict)
    """Figures for diagnostics, such as ``imu_heading`` and ``effective_particles``."""

    def transformed(self, new_from_old: Transform) -> Pose:
        """The same pose in another frame."""
        turn = new_from_old.rotation
        return replace(
            self,
            joints={name: new_from_old.apply(point) for name, point in self.joints.items()},
            rotations={name: turn @ rotation for name, rotation in self.rotations.items()},
            covariances={name: turn @ spread @ turn.T for name, spread in self.covariances.items()},
            particles=None if self.particles is None else new_from_old.apply(self.particles),
        )
