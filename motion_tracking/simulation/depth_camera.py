"""A stereo depth camera beside the first webcam: what it measures of the people, the floor and the wall."""

from collections.abc import Iterable
from itertools import accumulate, combinations, pairwise

import cv2
import numpy as np

from motion_tracking.core.camera import Camera, View
from motion_tracking.core.geometry import Array, Transform, turn
from motion_tracking.core.measurements import to_ns
from motion_tracking.simulation.figure import Shape
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.simulation.signals import random_stream

TOPIC, INFO_TOPIC = "depth/image_rect_raw", "depth/camera_info"
"""After the camera's name."""
NEAREST, FARTHEST = 0.3, 8.0
NOISE = 0.002
"""The standard deviation in metres at one metre. It grows with the square of the distance."""
_BASELINE = 0.05
_LOST_SHARE, _PATCH = 0.02, 5
_LAG = 0.004


def depth_frame(colour_frame: str) -> str:
    """``camera_optical_frame`` gives ``camera_depth_optical_frame``."""
    before, optical, after = colour_frame.partition("_optical")
    return f"{before}_depth{optical}{after}"


class DepthCamera:
    """It takes in about 87 by 56 degrees, and runs free of the webcam."""

    def __init__(self, settings: SimulationSettings) -> None:
        self._seed, self.rate = settings.seed, settings.depth_rate or settings.frame_rate
        random = random_stream(settings.seed, "depth lens")
        width, height = settings.width * 3 // 4, settings.height * 9 // 16
        focal = min(width, height * 16 / 9) * random.uniform(0.52, 0.54)
        x, y = np.array([width, height]) * random.uniform(0.49, 0.51, 2)
        self.camera = Camera(width, height, np.array([[focal, 0, x], [0, focal, y], [0, 0, 1]]))
        askew = turn("x", random.uniform(-0.01, 0.01)) @ turn("y", random.uniform(-0.01, 0.01))
        self.colour_from_depth = Transform(askew, np.array([0.04, 0.0, 0.0]))
        pixels = np.dstack(np.meshgrid(np.arange(width), np.arange(height)))
        self._rays = np.dstack([self.camera.normalise(pixels), np.ones((height, width))]).astype(np.float32)

    def time_of(self, index: int) -> float:
        return index / self.rate + _LAG

    def newest(self, t: float) -> int:
        """The number of the last image that was taken by then."""
        return int(np.floor((t - _LAG) * self.rate))

    def capture(self, t: float, stage_from_colour: Transform, wall_x: float, shapes: Iterable[Shape]) -> Array:
        """(height, width) uint16 millimetres along the optical axis, and 0 where it measures nothing."""
        from motion_tracking.simulation.depth_hulls import draw_hulls

        view = View(self.camera, stage_from_colour @ self.colour_from_depth)
        depth = np.full(self._rays.shape[:2], 2 * FARTHEST, np.float32)
        for axis, level in ((2, 0.0), (0, wall_x)):
            approach = -(self._rays @ view.world_from_camera.rotation[axis].astype(np.float32))
            np.minimum(depth, float(view.centre[axis] - level) / np.maximum(approach, 1e-6), out=depth)
        if shapes := [shape for shape in shapes if not shape.hidden]:
            centres = view.camera_from_world.apply(np.concatenate([shape.centres for shape in shapes]))
            spans = pairwise(accumulate((len(shape.radii) for shape in shapes), initial=0))
            edges = [
                edge for first, end in spans for edge in list(combinations(range(first, end), 2)) or [(first, first)]
            ]
            radii = np.concatenate([shape.radii for shape in shapes])
            draw_hulls(depth, self.camera.matrix, centres, radii, np.array(edges))
        return self._measured(depth, t)

    def _measured(self, depth: Array, t: float) -> Array:
        random, (height, width) = random_stream(self._seed, "depth", to_ns(t)), depth.shape
        # Matching works on patches, so neighbours share their errors and fail together.
        noise, failure = (
            cv2.resize(random.standard_normal((height // _PATCH + 1, width // _PATCH + 1), np.float32), (width, height))
            for _ in range(2)
        )
        # The second lens does not see what lies just to the left of something nearer.
        in_second = np.arange(width, dtype=np.float32) - float(self.camera.focal_length * _BASELINE) / depth
        is_shadowed = np.minimum.accumulate(in_second[:, ::-1], axis=1)[:, ::-1] < in_second
        has_failed = failure > np.quantile(failure[::_PATCH, ::_PATCH], 1 - _LOST_SHARE)
        is_hole = is_shadowed | has_failed | (in_second < 0) | (depth < NEAREST) | (depth > FARTHEST)
        metres = depth + NOISE * depth**2 * noise / noise.std()
        return np.where(is_hole, 0, np.rint(1000 * metres)).astype(np.uint16)
