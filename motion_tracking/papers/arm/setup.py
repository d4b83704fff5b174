"""What both papers take as known beforehand."""

from dataclasses import dataclass

import numpy as np

from motion_tracking.core.geometry import Array


@dataclass(frozen=True, eq=False)
class Setup:
    shoulder: Array
    upper_arm_length: float
    forearm_length: float
    world_from_reference: Array
    """(3, 3) the turn about the vertical that aligns the IMU's reference frame."""
    limb_axis: Array
    """In the sensor's frame, toward the hand."""
    flexion_axis: Array
    wrist: Array
    """Where the wrist starts."""
    velocity: Array
    facing: float
    count: int
    rng: np.random.Generator


@dataclass(frozen=True, eq=False)
class Target:
    """The one point that the papers take from an image."""

    pixel: Array
    beyond_wrist: float
    """Zero for a band. The hand is a stiff extension of the forearm."""
