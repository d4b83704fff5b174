"""The cones in an image, compiled. ``seen`` holds x/z, y/z and z of each particle's points."""

import math

import numpy as np
from numba import njit

from motion_tracking.core.geometry import Array

# A point this far inside another cone's outline is behind it or within it, and not on a shared edge.
INSIDE = 0.85


@njit(cache=True, fastmath=True, inline="always")
def _is_hidden(x: float, y: float, z: float, body: Array, ends: Array, radii: Array, own: int) -> bool:
    for cone in range(len(ends)):
        if cone == own:
            continue
        a, b = ends[cone, 0], ends[cone, 1]
        dx, dy, px, py = body[b, 0] - body[a, 0], body[b, 1] - body[a, 1], x - body[a, 0], y - body[a, 1]
        share = min(max((px * dx + py * dy) / (dx * dx + dy * dy + 1e-12), 0.0), 1.0)
        depth = body[a, 2] + share * (body[b, 2] - body[a, 2])
        radius = radii[cone, 0] + share * (radii[cone, 1] - radii[cone, 0])
        if depth - radius < z and ((px - share * dx) ** 2 + (py - share * dy) ** 2) * depth**2 < (INSIDE * radius) ** 2:
            return True
    return False


@njit(cache=True, fastmath=True, inline="always")
def _between(plane: Array, x: float, y: float) -> float:
    column, row = int(x), int(y)
    upper = plane[row, column] + (x - column) * (plane[row, column + 1] - plane[row, column])
    lower = plane[row + 1, column] + (x - column) * (plane[row + 1, column + 1] - plane[row + 1, column])
    return float(upper + (y - row) * (lower - upper))


@njit(cache=True, fastmath=True)
def sample_cone(
    seen: Array, ends: Array, radii: Array, cone: int, spots: Array, matrix: Array, image: Array, smooth: bool
) -> Array:
    """(n, spots) values of an (directions, height, width) image; -1 for a spot that is hidden or out of view.

    A spot is its share of the way along the cone, its offset across it in radii, and how much nearer than the axis
    it is. The layer is that of the cone's direction. ``smooth`` interpolates.
    """
    values = np.full((len(seen), len(spots)), -1.0)
    layers, height, width = image.shape
    a, b = ends[cone, 0], ends[cone, 1]
    for index in range(len(seen)):
        body = seen[index]
        dx, dy = body[b, 0] - body[a, 0], body[b, 1] - body[a, 1]
        length = math.sqrt(dx * dx + dy * dy) + 1e-9
        layer = int((math.atan2(dy, dx) / math.pi + 1) * layers + 0.5) % layers
        for spot in range(len(spots)):
            share = spots[spot, 0]
            z = body[a, 2] + share * (body[b, 2] - body[a, 2])
            offset = spots[spot, 1] * (radii[cone, 0] + share * (radii[cone, 1] - radii[cone, 0])) / (z * length)
            x, y = body[a, 0] + share * dx - offset * dy, body[a, 1] + share * dy + offset * dx
            column, row = matrix[0, 0] * x + matrix[0, 2], matrix[1, 1] * y + matrix[1, 2]
            if not (0 <= column < width - 1 and 0 <= row < height - 1):
                continue
            if not _is_hidden(x, y, z - spots[spot, 2], body, ends, radii, cone):
                values[index, spot] = (
                    _between(image[layer], column, row) if smooth else image[layer, round(row), round(column)]
                )
    return values
