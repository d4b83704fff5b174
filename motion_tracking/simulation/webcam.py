"""A webcam's lens and sensor."""

import cv2
import numpy as np

from motion_tracking.core.camera import Camera, View
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Array, Transform, turn
from motion_tracking.core.measurements import to_ns
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.simulation.signals import DAY, SmoothNoise, random_stream

_NOISE_SHIFTS = 1 << 16
_NOISE_ZERO = 128


def webcam(settings: SimulationSettings) -> Camera:
    """A lens with slight barrel distortion that takes in at least 61 by 48 degrees."""
    random = random_stream(settings.seed, "lens")
    focal = min(settings.width, settings.height * 4 / 3) * random.uniform(0.81, 0.85)
    x, y = np.array([settings.width, settings.height]) * random.uniform(0.49, 0.51, 2)
    matrix = np.array([[focal, 0, x], [0, focal, y], [0, 0, 1]])
    return Camera(settings.width, settings.height, matrix, np.array([random.uniform(-0.08, -0.04), 0.02, 0, 0, 0]))


def aim(camera: Camera, position: Array, target: Array, roll: float) -> View:
    forward, left, up = target - position
    pan, tilt = np.arctan2(left, forward), np.arctan2(-up, np.hypot(forward, left))
    return View(camera, Transform(turn("z", pan) @ turn("y", tilt) @ turn("x", roll) @ LINK_FROM_OPTICAL, position))


class ImageSensor:
    """Soft focus, an automatic exposure that hunts, and noise. Cameras of different ``name`` differ in them."""

    def __init__(self, settings: SimulationSettings, name: str = "camera"):
        self._seed, self._name = settings.seed, name
        random = random_stream(settings.seed, name)
        self._gain = SmoothNoise(random, 0.015, 10.0)
        # Fresh noise would take longer than the rest of the image; each takes a different stretch of this.
        noise = random.standard_normal(settings.height * settings.width * 3 + _NOISE_SHIFTS, np.float32)
        self._noise = np.clip(np.rint(noise * settings.pixel_noise + _NOISE_ZERO), 0, 255).astype(np.uint8)

    def capture(self, scene: Array, t: float, tint: Array | None = None) -> Array:
        """``tint`` scales blue, green and red."""
        if tint is not None:
            scene = cv2.transform(scene, np.diag(tint))
        start = random_stream(self._seed, self._name, to_ns(t)).integers(_NOISE_SHIFTS)
        noise = self._noise[start : start + scene.size].reshape(scene.shape)
        gain = 1 + float(self._gain(t % DAY)[0])
        return cv2.addWeighted(cv2.GaussianBlur(scene, (3, 3), 0), gain, noise, 1, -_NOISE_ZERO)
