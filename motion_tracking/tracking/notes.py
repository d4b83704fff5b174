"""What the tracker tells the user at the end: the cues that it set aside, and the straps that it took otherwise."""

from collections import Counter
from collections.abc import Iterator, Mapping

from motion_tracking.body.straps import Strap
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import AXES, axis_vector
from motion_tracking.tracking.filter import BodyFilter

OFTEN = 0.25
CAUSES = {
    "silhouette": "it needs a still camera and the empty room first, or silhouette.background",
    "keypoints": "check the camera's calibration and pose, and that it sees the same person",
}


class Notes:
    def __init__(self) -> None:
        self._images, self._faded = Counter[tuple[int, str]](), Counter[tuple[int, str]]()
        self._straps: dict[str, Strap] = {}

    def add(self, source: BodyFilter, detections: Detections | None) -> None:
        self._straps |= {segment: imu.strap for segment, imu in source.imus.worn.items()}
        if detections and (camera := source.cameras.get(detections.camera)):
            for cue, record in camera.records.items():
                self._images[detections.camera, cue] += 1
                self._faded[detections.camera, cue] += not record.trust

    def warnings(self, guessed: Mapping[str, Strap]) -> Iterator[str]:
        """``guessed`` are the straps that the data was free to overrule."""
        for (camera, cue), count in self._images.items():
            if (share := self._faded[camera, cue] / count) > OFTEN:
                yield f"camera {camera}'s {cue} disagreed with the rest in {share:.0%} of its images; {CAUSES[cue]}"
        for segment, strap in self._straps.items():
            if segment in guessed and strap.along @ guessed[segment].along < 0.5:
                axis = max(AXES, key=lambda name: axis_vector(name) @ strap.along)
                yield f"the IMU on {segment} seems to have its {axis} axis down, and was taken so; see sensors.down"
