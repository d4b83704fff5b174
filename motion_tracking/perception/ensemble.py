"""Several looks at one crop, whose errors partly cancel: by two landmark models, at the image and its mirror image."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from motion_tracking.core.geometry import Array, norm
from motion_tracking.perception.blazepose import LandmarkModel, Landmarks
from motion_tracking.perception.crop import Crop
from motion_tracking.perception.sides import OTHER_SIDE, SHOULDERS_AND_HIPS, turned_round

PRESENT = 0.5
LEGS = np.arange(len(OTHER_SIDE)) >= 25


class Ensemble:
    """The first model's plain look decides whether there is a person, their sides, and the next crop."""

    def __init__(self, sizes: Sequence[str], models: str | None) -> None:
        self._models = [LandmarkModel(size, models) for size in sizes]

    def look(self, image: Array, crop: Crop) -> Landmarks:
        first = self._models[0].look(image, crop)
        if first.presence < PRESENT:
            return first
        others = [model.look(image, crop) for model in self._models[1:]]
        others += [mirrored_look(model, image, crop) for model in self._models]
        looks = [first, *(with_sides_of(first, other) for other in others if other.presence >= PRESENT)]
        return replace(
            first,
            pixels=np.mean([look.pixels for look in looks], axis=0),
            visibilities=np.mean([look.visibilities for look in looks], axis=0),
            positions=np.mean([look.positions for look in looks], axis=0),
        )


def mirrored_look(model: LandmarkModel, image: Array, crop: Crop) -> Landmarks:
    """The landmarks of the mirror image, brought back to this one. Its mask and alignment are not."""
    last = image.shape[1] - 1
    seen = model.look(cv2.flip(image, 1), Crop(last - crop.x, crop.y, crop.size, -crop.angle))
    return replace(
        seen,
        pixels=seen.pixels[OTHER_SIDE] * (-1, 1) + (last, 0),
        visibilities=seen.visibilities[OTHER_SIDE],
        positions=seen.positions[OTHER_SIDE] * (-1, 1, 1),
    )


def with_sides_of(first: Landmarks, other: Landmarks) -> Landmarks:
    """Two looks that disagree on left and right would put both limbs in the middle."""

    def is_crossed(rows: Array | list[int]) -> bool:
        straight, crossed = (
            norm((pixels - first.pixels)[rows]).sum() for pixels in (other.pixels, other.pixels[OTHER_SIDE])
        )
        return bool(2 * crossed < straight)

    if is_crossed(SHOULDERS_AND_HIPS):
        other = turned_round(other)
    if is_crossed(LEGS):
        rows = np.where(LEGS, OTHER_SIDE, np.arange(len(LEGS)))
        other = replace(
            other, pixels=other.pixels[rows], visibilities=other.visibilities[rows], positions=other.positions[rows]
        )
    return other
