"""The depth of a figure's hulls, compiled."""

import numpy as np

from motion_tracking.core.compiling import kernel, kernel_part
from motion_tracking.core.geometry import Array


@kernel
def draw_hulls(depth: Array, matrix: Array, centres: Array, radii: Array, edges: Array) -> None:
    """Spheres along each edge of a hull come within 5 mm of its surface."""
    for first, last in edges:
        way, growth = centres[last] - centres[first], radii[last] - radii[first]
        steps = int(4 * np.sqrt((way**2).sum()) / (radii[first] + radii[last])) + 1
        for share in np.linspace(0.0, 1.0, steps + 1):
            _draw_sphere(depth, matrix, centres[first] + share * way, radii[first] + share * growth)


@kernel_part
def _draw_sphere(depth: Array, matrix: Array, centre: Array, radius: float) -> None:
    focal, middle_x, middle_y = matrix[0, 0], matrix[0, 2], matrix[1, 2]
    x, y, z = centre[0], centre[1], centre[2]
    if z < 2 * radius:
        return
    squared = x * x + y * y + z * z
    column, row = middle_x + focal * x / z, middle_y + focal * y / z
    reach = focal * radius * np.sqrt(squared) / (z * (z - radius)) + 1
    for v in range(max(int(row - reach), 0), min(int(row + reach) + 1, depth.shape[0])):
        for u in range(max(int(column - reach), 0), min(int(column + reach) + 1, depth.shape[1])):
            right, down = (u - middle_x) / focal, (v - middle_y) / focal
            length, along = right * right + down * down + 1, right * x + down * y + z
            inside = along * along - length * (squared - radius * radius)
            if inside > 0:
                depth[v, u] = min(depth[v, u], (along - np.sqrt(inside)) / length)
