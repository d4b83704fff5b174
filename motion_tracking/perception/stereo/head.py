"""One person's face in both views: found by the face detector, and followed by its picture in between."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from motion_tracking.core.camera import View
from motion_tracking.core.geometry import Array, norm
from motion_tracking.core.measurements import Blob
from motion_tracking.perception.face import NEAR_FACE_PIXELS, FaceDetector
from motion_tracking.perception.stereo.geometry import Meeting, along_ray, is_narrow, ray_through, triangulate
from motion_tracking.perception.stereo.motion import MotionMask
from motion_tracking.perception.stereo.patches import best_depth, depths_between, packed, pixel_in_second

FACE_BOX = 0.18
"""Metres that the detector's box spans."""
ENLARGEMENT = 2.4
"""At 4 m, a face is 12 pixels of 320."""
LOOK_PERIOD = 0.15
SEARCH_PERIOD = 0.3
EMPTY_AFTER, EMPTY_PERIOD = 3.0, 0.45
"""Seconds with nobody in view, and between the searches from then on. Each takes about a tenth of a second."""
FORGET_AFTER = 1.0
TRUSTED_WITHOUT_FACE = 10.0
ALIKE = 0.55
RUDDY = 1.05
FASTEST = 2.5
CLOSE_REACH, VERY_ALIKE = 4, 0.8
"""A face this much alike within so many pixels is not looked for farther away."""


@dataclass
class _Followed:
    pixel: Array
    size: float
    picture: Array
    colour: Array
    """Of the face when the detector last vouched for it."""
    is_seen: bool = True


class HeadTracker:
    """It takes the largest face, and no other until that one is gone."""

    def __init__(self) -> None:
        self._detector = FaceDetector()
        self._followed: list[_Followed | None] = [None, None]
        self._position: Array | None = None
        self._unseen = self._unconfirmed = 0.0
        self._since_look = self._since_search = np.inf
        self._searches = 0
        self.faces: list[Blob | None] = [None, None]
        """In each view of the last pair, the face if the detector vouched for it."""

    def outline(self, index: int) -> Blob | None:
        """Where the face is in a view, seen or not."""
        followed = self._followed[index]
        return Blob(followed.pixel[0], followed.pixel[1], followed.size, float(followed.is_seen)) if followed else None

    @property
    def position(self) -> Array | None:
        """Where the face was last seen, until the person counts as gone."""
        return self._position

    def update(
        self, views: Sequence[View], images: Sequence[Array], motions: Sequence[MotionMask], elapsed: float
    ) -> Meeting | None:
        self._unseen, self._unconfirmed = self._unseen + elapsed, self._unconfirmed + elapsed
        self._since_look, self._since_search = self._since_look + elapsed, self._since_search + elapsed
        for followed, image, motion in zip(self._followed, images, motions, strict=True):
            if followed:
                _follow(followed, image, motion.carried(followed.pixel), elapsed)
        self.faces = self._detect(views, images)
        colours = [packed(image) for image in images]
        if any(self.faces):
            self._anchor(views, images, colours)
        found = self._locate(views, colours)
        if found:
            self._position, self._unseen = found.point, 0.0
        if self._unseen > FORGET_AFTER or self._unconfirmed > TRUSTED_WITHOUT_FACE:
            self._followed, self._position = [None, None], None
            return None
        return found

    def _detect(self, views: Sequence[View], images: Sequence[Array]) -> list[Blob | None]:
        faces: list[Blob | None] = [None, None]
        if self._position is not None and self._since_look >= LOOK_PERIOD:
            self._since_look = 0.0
            for index, image in enumerate(images):
                # Of two near views, the second takes its face from the first.
                if (near := self.outline(index)) and not (faces[0] and is_narrow(views, self._position)):
                    faces[index] = self._detector.near(image, near)
        is_sure = self._position is not None and self._unconfirmed < SEARCH_PERIOD * (3 if self._unseen < 0.2 else 1)
        period = EMPTY_PERIOD if self._unseen > EMPTY_AFTER else SEARCH_PERIOD / 2
        if not any(faces) and not is_sure and self._since_search >= period:
            # One view at a time halves the delay that a search causes.
            self._since_search, index = 0.0, self._searches % 2
            self._searches += 1
            face = self._search(views[index], images[index])
            faces[index] = (
                face if face and _is_ruddy(images[index], face) and self._may_be_ours(views[index], face) else None
            )
        return faces

    def _search(self, view: View, image: Array) -> Blob | None:
        """Only where, and at the sizes at which, :meth:`_may_be_ours` could take the face."""
        enlargement, left, top = ENLARGEMENT * min(1.0, 320 / image.shape[1]), 0, 0
        if self._position is not None:
            (x, y), scale = view.project(self._position), view.camera.focal_length / float(view.depth(self._position))
            if not math.isfinite(x + y):
                return None
            reach = scale * (self._strayed() + FACE_BOX)
            left, top, right, bottom = (max(round(edge), 0) for edge in (x - reach, y - reach, x + reach, y + reach))
            image, enlargement = image[top:bottom, left:right], min(enlargement, NEAR_FACE_PIXELS / (FACE_BOX * scale))
        if min(image.shape[:2]) * enlargement < NEAR_FACE_PIXELS / 2:
            return None
        face = self._detector.anywhere(image, enlargement, round(320 * ENLARGEMENT))
        return face and Blob(face.x + left, face.y + top, face.size, face.confidence)

    def _strayed(self) -> float:
        """How many metres to the side the face may be by now."""
        return 0.5 + FASTEST * self._unseen

    def _may_be_ours(self, view: View, face: Blob) -> bool:
        if self._position is None:
            return True
        depth = FACE_BOX * view.camera.focal_length / face.size
        sideways = norm(
            view.centre + view.ray(np.array([face.x, face.y])) * view.depth(self._position) - self._position
        )
        return bool(abs(np.log(depth / view.depth(self._position))) < 0.3 and sideways < self._strayed())

    def _anchor(self, views: Sequence[View], images: Sequence[Array], colours: Sequence[Array]) -> None:
        """Takes new pictures of the face; a view in which it was not detected gets it from the other."""
        index = 0 if self.faces[0] else 1
        face, order = self.faces[index], (index, 1 - index)
        assert face is not None
        pixel, pair = np.array([face.x, face.y]), [views[i] for i in order]
        guess = FACE_BOX * pair[0].camera.focal_length / face.size
        depths = depths_between(0.65 * guess, 1.4 * guess, 40)
        depth, likeness = best_depth(pair, [colours[i] for i in order], pixel, 0.6 * face.size, depths)
        point = pair[0].centre + depth * ray_through(pair[0], pixel)
        narrow = is_narrow(views, point)
        # A poster, or a chance pattern, is not as far away as its size says.
        if narrow and (likeness < 0.7 or not depths[1] < depth < depths[-2]):
            self.faces = [None, None]
            return
        other = self._followed[1 - index]
        if narrow or (self.faces[1 - index] is None and likeness > 0.4 and not (other and other.is_seen)):
            size = face.size * depth / pair[1].depth(point) * pair[1].camera.focal_length / pair[0].camera.focal_length
            x, y = np.nan_to_num(pixel_in_second(pair, pixel, depth))
            self.faces[1 - index] = Blob(x, y, float(size), likeness)
        for i, (seen, image) in enumerate(zip(self.faces, images, strict=True)):
            if seen:
                centre = np.array([seen.x, seen.y])
                self._followed[i] = _Followed(
                    centre, seen.size, _picture(image, centre, 1.1 * seen.size), _colour(image, centre, seen.size)
                )
        self._unconfirmed = 0.0

    def _locate(self, views: Sequence[View], colours: Sequence[Array]) -> Meeting | None:
        seen = {index: followed for index, followed in enumerate(self._followed) if followed and followed.is_seen}
        if len(seen) == 2:
            left, right = seen.values()
            meeting = triangulate(views, [left.pixel, right.pixel], 0.15 * left.size)
            if meeting and meeting.gap < 0.08 and self._is_near_last(meeting.point):
                if not is_narrow(views, meeting.point):
                    return meeting
                depth = float(views[0].depth(meeting.point))
                depth = best_depth(
                    views, colours, left.pixel, 0.45 * left.size, depths_between(0.85 * depth, 1.2 * depth, 15)
                )[0]
                pixels = [left.pixel, pixel_in_second(views, left.pixel, depth)]
                return triangulate(views, pixels, 0.15)
        if not seen:
            return None
        index = max(seen, key=lambda index: self.faces[index] is not None)
        view, followed = views[index], seen[index]
        by_size = FACE_BOX * view.camera.focal_length / followed.size
        depth = by_size if self._position is None else 0.9 * float(view.depth(self._position)) + 0.1 * by_size
        return along_ray(view, followed.pixel, depth, 0.02, 0.1 * depth)

    def _is_near_last(self, point: Array) -> bool:
        return (
            self._position is None or any(self.faces) or math.dist(point, self._position) < 0.2 + FASTEST * self._unseen
        )


def _follow(followed: _Followed, image: Array, expected: Array, elapsed: float) -> None:
    side = len(followed.picture)
    reach = int(min(max(FASTEST * elapsed / FACE_BOX, 0.5), 1.0) * followed.size) + 2
    likeness, step = _best_match(followed.picture, image, expected, min(reach, CLOSE_REACH))
    if reach > CLOSE_REACH and (likeness < VERY_ALIKE or CLOSE_REACH in map(abs, step)):
        likeness, step = _best_match(followed.picture, image, expected, reach)
    pixel = expected + step
    (x, y), margin = pixel.tolist(), 0.2 * followed.size
    is_inside = margin < x < image.shape[1] - margin and margin < y < image.shape[0] - margin
    # A correlation is blind to colour, and would settle on the wall where the head was.
    change = np.log(_colour(image, pixel, followed.size) / followed.colour).tolist()
    is_same_colour = abs(sum(change) / 3) < 0.45 and max(change) - min(change) < 0.15
    followed.is_seen = bool(likeness > ALIKE and is_inside and is_same_colour)
    followed.pixel = pixel if followed.is_seen else expected
    if followed.is_seen:
        # A head that turns away changes slowly, and a hand that covers it at once.
        share = min(0.3, 3 * elapsed) * (likeness > 0.7)
        followed.picture = cv2.addWeighted(followed.picture, 1 - share, _picture(image, pixel, side), share, 0)


def _best_match(picture: Array, image: Array, centre: Array, reach: int) -> tuple[float, tuple[int, int]]:
    """The correlation, and the step from the ``centre``."""
    scores = cv2.matchTemplate(_picture(image, centre, len(picture) + 2 * reach), picture, cv2.TM_CCOEFF_NORMED)
    _, likeness, _, (x, y) = cv2.minMaxLoc(scores)
    return likeness, (x - reach, y - reach)


def _is_ruddy(image: Array, face: Blob) -> bool:
    """The detector sees only grey, and finds faces in walls and cables. All skin has more red than green or blue."""
    blue, green, red = _colour(image, np.array([face.x, face.y]), face.size)
    return bool(red > RUDDY * max(blue, green))


def _colour(image: Array, centre: Array, size: float) -> Array:
    return np.array([mean + 10 for mean in cv2.mean(_picture(image, centre, 0.5 * size))[:3]])


def _picture(image: Array, centre: Array, side: float) -> Array:
    inside = [min(max(value, 0), limit - 1) for value, limit in zip(centre.tolist(), image.shape[1::-1], strict=True)]
    return cv2.getRectSubPix(image, (round(side), round(side)), inside)
