"""One person's face, from OpenCV's Haar cascade."""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Blob, Frame, to_seconds

CASCADE = "haarcascade_frontalface_alt2.xml"
SEARCH_WIDTH = 640
# A look near the last face is cheap; a search of the whole image costs a frame or two.
LOOK_PERIOD = 0.2
SEARCH_PERIOD = 1.0
EAGER_SEARCHES = 5
NEAR_FACE_PIXELS = 36
FORGET_AFTER = 10.0


class FaceDetector:
    def __init__(self) -> None:
        self._cascade = _load_cascade()

    def anywhere(self, image: Array, enlarge: float = 1.0, widest: int = SEARCH_WIDTH) -> Blob | None:
        """The largest face. A small image is enlarged by up to this factor, as the cascade needs 24 pixels."""
        height, width = image.shape[:2]
        # An upright image gets no more pixels than one of 4:3.
        scale = min(enlarge, widest / max(width, math.sqrt(width * height * 4 / 3)))
        return self._largest(image, scale, (24, SEARCH_WIDTH), 3)

    def near(self, image: Array, face: Blob) -> Blob | None:
        return self._within(image, face, 1.2, (0.75, 1.35), 2)

    def around(self, image: Array, face: Blob) -> Blob | None:
        """Wherever this face may have gone while it was not seen."""
        return self._within(image, face, 4.0, (0.67, 1.6), 3)

    def _within(self, image: Array, face: Blob, reach: float, ratios: tuple[float, float], votes: int) -> Blob | None:
        """``reach`` and ``ratios`` are multiples of the face's size."""
        left, top = (max(round(centre - reach * face.size), 0) for centre in (face.x, face.y))
        patch = image[top : round(face.y + reach * face.size), left : round(face.x + reach * face.size)]
        sizes = round(ratios[0] * NEAR_FACE_PIXELS), round(ratios[1] * NEAR_FACE_PIXELS)
        found = self._largest(patch, NEAR_FACE_PIXELS / face.size, sizes, votes) if min(patch.shape[:2]) > 8 else None
        return found and Blob(found.x + left, found.y + top, found.size, found.confidence)

    def _largest(self, image: Array, scale: float, sizes: tuple[int, int], votes: int) -> Blob | None:
        grey = cv2.resize(
            cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA
        )
        # The cascade skips windows of low contrast, and with them dark faces; a gamma curve lifts those.
        grey = cv2.LUT(grey, _GAMMA)
        boxes, counts = self._cascade.detectMultiScale2(grey, 1.15, votes, 0, sizes[:1] * 2, sizes[1:] * 2)
        if not len(boxes):
            return None
        x, y, width, _ = np.array(boxes[int(np.argmax(np.ravel(counts) * np.array(boxes)[:, 2]))]) / scale
        return Blob(float(x + width / 2 - 0.5), float(y + width / 2 - 0.5), float(width), 1.0)


class FaceFinder:
    """Finds the largest face, then stays with it.

    After the first few, a search runs beside the images that follow. The next look waits for it, so that the result
    does not depend on the machine's pace.
    """

    def __init__(self) -> None:
        self._detector = FaceDetector()
        self.face: Blob | None = None
        """Where the face was last seen."""
        self._seen = self._looked = self._searched = -np.inf
        self._searches = 0
        self._searcher = ThreadPoolExecutor(1)
        self._search: Future[Blob | None] | None = None

    def find(self, frame: Frame) -> Blob | None:
        """The face, if this image was looked at and shows it."""
        now = to_seconds(frame.stamp_ns)
        if now - self._looked < LOOK_PERIOD:
            return None
        self._looked = now
        searched, self._search = self._search and self._search.result(), None
        found = self._detector.near(frame.image, self.face) if self.face else None
        if found is None and searched:
            found = self._detector.near(frame.image, searched)
        eager = self.face is None and self._searches < EAGER_SEARCHES
        if found is None and (eager or now - max(self._seen, self._searched) >= SEARCH_PERIOD):
            self._searched, self._searches = now, self._searches + 1
            if eager:
                found = self._detector.anywhere(frame.image)
            elif self.face:
                # While a hand covers the face, a picture on the wall must not take its place.
                self._search = self._searcher.submit(self._detector.around, frame.image.copy(), self.face)
            else:
                self._search = self._searcher.submit(self._detector.anywhere, frame.image.copy())
        if found:
            self.face, self._seen = found, now
        elif now - self._seen > FORGET_AFTER:
            self.face = None
        return found

    def close(self) -> None:
        self._searcher.shutdown()


_GAMMA = (255 * np.linspace(0, 1, 256) ** 0.6).astype(np.uint8)


def _load_cascade() -> cv2.CascadeClassifier:
    if not hasattr(cv2, "CascadeClassifier"):
        raise InputError(f"the colour cue needs OpenCV 4, as OpenCV {cv2.__version__} has no face cascade")
    bundled = getattr(getattr(cv2, "data", None), "haarcascades", "")
    for folder in (bundled, "/usr/share/opencv4/haarcascades"):
        if folder and (path := Path(folder, CASCADE)).is_file():
            return cv2.CascadeClassifier(str(path))
    raise InputError(f"OpenCV's {CASCADE} was not found; install it (apt install opencv-data)")
