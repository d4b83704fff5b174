"""Settings of the image cues."""

from dataclasses import dataclass
from typing import ClassVar

from motion_tracking.core.parameters import Settings, parameter
from motion_tracking.perception.pose_models import SIZES


@dataclass(frozen=True)
class ColourSettings(Settings):
    GROUP: ClassVar[str] = "colour"

    target: str = parameter("skin", "Follow the bare hand, or a coloured band at the wrist.", choices=("skin", "band"))
    band_hue: float = parameter(120.0, "The band's hue: 0 red, 120 green, 240 blue.", unit="deg", bounds=(0, 360))
    band_tolerance: float = parameter(20.0, "How far a pixel's hue may be from it.", unit="deg", bounds=(2, 90))
    skin: tuple[float, float, float] | None = parameter(
        None, "The hand's brightness, red over green and green over blue, as `calibrate` measures them.", bounds=(0, 32)
    )
    skin_spread: tuple[float, float, float] = parameter((2.0, 0.7, 0.7), "Their deviations.", bounds=(0.1, 32))


@dataclass(frozen=True)
class KeypointSettings(Settings):
    GROUP: ClassVar[str] = "keypoints"

    min_confidence: float = parameter(0.5, "How sure the detector must be that it sees a person.", bounds=(0, 1))
    spare_people: int = parameter(
        2, "How many more than `tracker.people` are followed, to choose among. Each costs time.", bounds=(0, 20)
    )
    longest_gap: float = parameter(
        0.15,
        "How long optical flow carries the keypoints of slow movement before the model looks again. 0 never does.",
        unit="s",
        bounds=(0, 0.3),
    )
    rate: float | None = parameter(
        None, "Of a folder of keypoint files whose video is not beside it.", unit="Hz", bounds=(1, 2000)
    )
    model: str = parameter(
        "full", "The size of BlazePose's landmark model; `heavy` takes over three times as long.", choices=SIZES
    )
    ensemble: bool = parameter(
        False,
        "Average `model` and `heavy` on every image and its mirror image, at about 6 images a second. "
        "Offline, `tracker.best` turns it on.",
    )
    models: str | None = parameter(None, "The folder of the model files, in place of the installed ones.", path=True)
