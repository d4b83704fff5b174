"""The noise of each sensor, as standard deviations. Errors in an image are in metres at the person, not in pixels."""

from dataclasses import dataclass
from typing import ClassVar

from motion_tracking.core.parameters import Settings, parameter


def _deviation(default: float, doc: str, unit: str) -> float:
    return parameter(default, doc, unit=unit, bounds=(1e-4, 10))


@dataclass(frozen=True)
class NoiseSettings(Settings):
    GROUP: ClassVar[str] = "noise"

    keypoint: float = _deviation(0.012, "A keypoint's jitter from image to image.", "m")
    keypoint_bias: float = _deviation(0.006, "A keypoint's error that lasts for about a second.", "m")
    keypoint_depth: float = _deviation(0.15, "The lasting error of its guess at a bone's slope in depth.", "rad")
    depth: float = _deviation(0.02, "How far a joint lies behind the surface in a depth image, from near by.", "m")
    blob: float = _deviation(0.007, "The centre of a patch of colour.", "m")
    stereo_blob: float = _deviation(0.03, "How far a stereo pair's skin blob lies from the face or a hand.", "m")
    silhouette: float = _deviation(0.025, "A silhouette's edge, with the clothes.", "m")
    blur: float = _deviation(0.01, "A moving point's error is its speed times this.", "s")
    camera_delay: float = _deviation(0.02, "What is left of a camera's clock offset for the filter to find.", "s")
    orientation: float = _deviation(0.015, "The jitter of an IMU's direction against its bone.", "rad")
    tilt: float = _deviation(0.01, "The lasting error of an IMU's vertical.", "rad")
    heading_drift: float = _deviation(0.005, "How far an IMU's heading drifts in a second.", "rad")
    strap: float = _deviation(0.07, "How far askew an IMU sits on a limb.", "rad")
    acceleration: float = _deviation(0.003, "How far a resting IMU's integrated speed drifts in a second.", "m/s")
    acceleration_bias: float = _deviation(0.05, "An accelerometer's bias.", "m/s²")
    floor: float = _deviation(0.015, "The height of a planted foot over the floor.", "m")
