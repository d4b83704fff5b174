"""Which pixels differ from the room as it was, and which from a moment ago."""

from collections import deque

import cv2
import numpy as np

from motion_tracking.core.geometry import Array

THRESHOLD = 16
MOMENT = 0.12
"""Seconds over which motion is judged. From one image to the next, a slow hand hardly moves."""
MEMORY = 3.0
"""Seconds after which a thing that stays put has become part of the room."""


class ChangeDetector:
    """For a camera that stands still. When it moves, everything is new, and only the colour counts."""

    def __init__(self, image: Array) -> None:
        self._recent = deque([(0.0, image)])
        self._room = image.astype(np.float32)

    def compare(self, image: Array, elapsed: float) -> tuple[Array, Array]:
        """Masks of what is new and of what moves, 0 or 255."""
        now = self._recent[-1][0] + elapsed
        while len(self._recent) > 1 and (now - self._recent[0][0] > MOMENT or not elapsed):
            self._recent.popleft()
        moving = _differs(image, self._recent[0][1])
        self._recent.append((now, image))
        return _differs(image, cv2.convertScaleAbs(self._room)) | moving, moving

    def learn(self, elapsed: float, spared: Array) -> None:
        """Blend the last image into the room, except under the mask ``spared``."""
        cv2.accumulateWeighted(self._recent[-1][1], self._room, 1 - np.exp(-elapsed / MEMORY), cv2.bitwise_not(spared))


def _differs(one: Array, other: Array) -> Array:
    blue, green, red = cv2.split(cv2.absdiff(one, other))
    return cv2.threshold(cv2.blur(cv2.max(blue, cv2.max(green, red)), (3, 3)), THRESHOLD, 255, cv2.THRESH_BINARY)[1]
