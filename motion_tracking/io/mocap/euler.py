"""Rotations from the angle channels of skeleton files."""

from collections.abc import Iterable

import numpy as np

from motion_tracking.core.geometry import Array


def compose(turns: Iterable[tuple[str, Array]], frame_count: int) -> Array:
    """(frames, 3, 3) product, from left to right, of turns given as an axis letter and (frames,) radians."""
    from scipy.spatial.transform import Rotation

    product = np.tile(np.eye(3), (frame_count, 1, 1))
    for axis, angles in turns:
        product = product @ Rotation.from_rotvec(np.outer(angles, np.eye(3)["xyz".index(axis)])).as_matrix()
    return product
