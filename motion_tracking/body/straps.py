"""How an IMU is meant to sit on its segment."""

from dataclasses import dataclass, field

import numpy as np

from motion_tracking.core.geometry import Array


@dataclass(frozen=True, eq=False)
class Strap:
    segment_from_sensor: Array = field(default_factory=lambda: np.eye(3))
    """As in REP-155: x forward and z up while the body stands with its thumbs forward."""
    is_measured: bool = False
    heading: float | None = None
    """A first guess at the turn about the vertical from the IMU's reference frame to the world."""
    is_heading_rough: bool = False
    knows_roll: bool = True
    """Whether it is known how the strap is turned about the limb."""

    @property
    def along(self) -> Array:
        """Toward the hand or foot, in the sensor's frame."""
        return np.asarray(-self.segment_from_sensor[2])


def limb_rotation(along: Array, side_sign: float) -> Array:
    """Segment from sensor for one that lies on the outside of a limb with its z out of the skin, like a watch."""
    outward = np.array([0.0, 0.0, 1.0]) if abs(along[2]) < 0.9 else np.array([0.0, 1.0, 0.0])
    forward = np.cross(along, side_sign * outward)
    forward /= np.linalg.norm(forward)
    return np.array([forward, np.cross(forward, along), -along])
