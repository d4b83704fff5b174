"""The cues that sample the images under the cones: edge distance, skin distance and colour histograms."""

from collections.abc import Sequence

import cv2
import numpy as np

from motion_tracking.body.upper_body import ARM_CONES, CONES, HAND_CONES, TRUNK_CONES, Cone, Point
from motion_tracking.core.geometry import Array
from motion_tracking.core.stereo import CueImage
from motion_tracking.trackers.upper_body.cues.base import CONE_ENDS, CONE_RADII, TRUNK, Bodies
from motion_tracking.trackers.upper_body.cues.cones import sample_cone

DIRECTIONS = 6
CANNY_THRESHOLDS = (25, 50)
STIRRED = 40
REACH = np.array([[-0.85, -0.7], [0.85, 0.75]])
"""The corners of what the outlines can cover, from the torso."""
EDGE_RANGE = 0.04
"""An edge that is farther away is another thing's."""
STILL_EDGE = 0.25
"""An edge that does not move counts as this share of the range farther away."""
EDGE_SIGMA = 0.2
UNSEEN_EDGE = 0.55
DISPARITY_RANGE = 1.2
"""Pixels."""
DISPARITY_WEIGHT = 8.0
UNSEEN_DISPARITY = 0.4
SKIN_RANGE = 0.12
SKIN_SIGMA = 0.6
UNSEEN_SKIN = 0.7
LIKELY_SKIN = 110
HISTOGRAM_SIGMA = 0.3
COLOUR_BINS = 64

_OUTLINE = np.array([(share, side, 0.0) for share in (0.15, 0.38, 0.62, 0.85) for side in (-1, 1)])
_PATCH = np.array([(share, side, 0.03) for share in (0.3, 0.43, 0.57, 0.7) for side in (-0.55, 0, 0.55)])
_MIDDLE, _END = np.array([[0.5, 0.0, 0.06]]), np.array([[1.0, 0.0, 0.04]])


def compile_kernels() -> None:
    """It takes seconds the first time on a machine, and then comes from Numba's cache."""
    sample_cone(
        np.ones((1, len(Point), 3)), CONE_ENDS, CONE_RADII, 0, _END, np.eye(3), np.ones((1, 2, 2), np.float32), True
    )


def _sampled(seen: Array, cone: Cone, spots: Array, view: CueImage, layers: Array, *, smooth: bool = True) -> Array:
    return np.asarray(sample_cone(seen, CONE_ENDS, CONE_RADII, CONES.index(cone), spots, view.matrix, layers, smooth))


def _distances(mask: Array, pixels: float) -> Array:
    """To the nearest pixel of the mask, as a share of ``pixels``, and 1 at most."""
    distances = cv2.distanceTransform(cv2.bitwise_not(mask), cv2.DIST_L2, 3)
    return np.asarray(np.minimum(distances * np.float32(1 / pixels), np.float32(1)))


def _mean_of_seen(values: Array, unseen: float, weight: float) -> Array:
    """Hidden spots are left out. ``unseen`` counts as ``weight`` more spots, so that hiding a limb gains nothing."""
    is_seen = values >= 0
    return np.asarray(((values * is_seen).sum(axis=1) + weight * unseen) / (is_seen.sum(axis=1) + weight))


class EdgeCue:
    """Each outline looks only for edges of its own direction, which clutter offers far less often.

    ``torsos`` holds x/z, y/z and z of the person in each view.
    """

    def __init__(self, images: Sequence[CueImage], torsos: Sequence[Array], *, is_narrow: bool = False) -> None:
        self._images, self._is_narrow = images, is_narrow
        self._layers = list(map(_edge_distances, images, torsos))
        self._pixels = _range_in_pixels(images[0], torsos[0])

    def log_likelihood(self, bodies: Bodies, partition: int) -> Array:
        total = np.zeros(len(bodies.points))
        for cone in TRUNK_CONES if partition == TRUNK else ARM_CONES[partition - 1]:
            views = zip(bodies.seen, self._images, self._layers, strict=True)
            left, right = (_sampled(seen, cone, _OUTLINE, image, layers) for seen, image, layers in views)
            total -= (_mean_of_seen(np.hstack([left, right]), UNSEEN_EDGE, 3.0) / EDGE_SIGMA) ** 2 / 2
            if self._is_narrow:
                # A cone that misses a sleeve does so equally in two near views, unless it is at the wrong depth.
                unequal = np.minimum(((left - right) * self._pixels / DISPARITY_RANGE) ** 2, 1)
                is_near = (np.minimum(left, right) >= 0) & (np.maximum(left, right) < 0.95)
                total -= DISPARITY_WEIGHT * _mean_of_seen(np.where(is_near, unequal, -1), UNSEEN_DISPARITY, 2.0)
        return total


def _range_in_pixels(image: CueImage, torso: Array) -> float:
    return float(EDGE_RANGE * image.matrix[0, 0] / torso[2] + 1)


def _edge_distances(image: CueImage, torso: Array) -> Array:
    """(directions, height, width), worked out only within the person's reach."""
    scale, (height, width) = image.matrix[0, 0] / torso[2], image.motion.shape
    centre = image.matrix[:2] @ np.append(torso[:2], 1.0)
    (left, top), (right, bottom) = np.clip(centre + scale * REACH, 0, [width, height]).astype(int)
    layers, pixels = np.ones((DIRECTIONS, height, width), np.float32), _range_in_pixels(image, torso)
    if min(right - left, bottom - top) < 4:
        return layers
    # The square root gives a dark sleeve before a dark room the edges that it has to the eye.
    colour = cv2.LUT(image.colour[top:bottom, left:right], _ROOT)
    across, down = cv2.Sobel(colour, cv2.CV_16S, 1, 0), cv2.Sobel(colour, cv2.CV_16S, 0, 1)
    rows, columns = np.nonzero(cv2.Canny(across, down, *CANNY_THRESHOLDS, L2gradient=True))
    dx, dy = across[rows, columns].astype(float), down[rows, columns].astype(float)
    # Doubled angles, since an edge has no sign; the edge runs across its gradient.
    angles = np.arctan2(-2 * (dx * dy).sum(axis=1), (dy**2 - dx**2).sum(axis=1))
    is_moving = image.motion[rows + top, columns + left] > STIRRED
    for direction, layer in enumerate(layers):
        fits = np.cos(angles - 2 * np.pi * direction / DIRECTIONS) > np.cos(np.radians(50))
        masks = np.zeros((2, *colour.shape[:2]), np.uint8)
        masks[0, rows[fits], columns[fits]] = 255
        masks[1, rows[fits & is_moving], columns[fits & is_moving]] = 255
        layer[top:bottom, left:right] = np.minimum(
            _distances(masks[0], pixels) + STILL_EDGE, _distances(masks[1], pixels)
        )
    return layers


_ROOT = np.round(255 * np.sqrt(np.arange(256) / 255)).astype(np.uint8)


class SkinCue:
    """How far head and hands are from skin, in each view; it needs no triangulation."""

    def __init__(self, images: Sequence[CueImage], torsos: Sequence[Array]) -> None:
        self._images = images
        self._layers = []
        for image, torso in zip(images, torsos, strict=True):
            scale = image.matrix[0, 0] / torso[2]
            likely = cv2.threshold(
                cv2.blur(image.skin, (int(0.03 * scale) | 1,) * 2), LIKELY_SKIN, 255, cv2.THRESH_BINARY
            )[1]
            self._layers.append(_distances(likely, SKIN_RANGE * scale)[None])

    def log_likelihood(self, bodies: Bodies, partition: int) -> Array:
        cone, spot = (TRUNK_CONES[2], _MIDDLE) if partition == TRUNK else (HAND_CONES[partition - 1], _END)
        views = zip(bodies.seen, self._images, self._layers, strict=True)
        values = np.hstack([_sampled(seen, cone, spot, image, layers) for seen, image, layers in views])
        return np.asarray(-((np.where(values < 0, UNSEEN_SKIN, values) / SKIN_SIGMA) ** 2).sum(axis=1) / 2)


class Appearance:
    """The colours in the middle of trunk, upper arms and forearms, for each view."""

    REGIONS = (TRUNK_CONES[:2], *ARM_CONES)
    MEMORY = 3.0

    def __init__(self) -> None:
        self.histograms: dict[tuple[int, Cone], Array] = {}

    def learn(self, cue: "HistogramCue", body: Bodies, elapsed: float) -> None:
        """The first estimate may be off, so it is not kept for ever."""
        for cone in (cone for cones in self.REGIONS for cone in cones):
            for index in range(len(body.seen)):
                seen = cue.histograms(body, index, cone)[0]
                if seen.any():
                    known = self.histograms.setdefault((index, cone), seen)
                    self.histograms[index, cone] = known + (seen - known) * min(1.0, elapsed / self.MEMORY)


class HistogramCue:
    """The Bhattacharyya distance between each region's colours and those that it had."""

    def __init__(self, images: Sequence[CueImage], appearance: Appearance) -> None:
        self._images, self._appearance = images, appearance
        self._bins = [((image.colour >> 6) @ np.array([16, 4, 1], np.float32))[None] for image in images]

    def histograms(self, bodies: Bodies, index: int, cone: Cone) -> Array:
        """(n, bins); all zero where the region is hidden."""
        bins = (
            _sampled(bodies.seen[index], cone, _PATCH, self._images[index], self._bins[index], smooth=False).astype(int)
            + 1
        )
        slots = bins + (COLOUR_BINS + 1) * np.arange(len(bins))[:, None]
        counts = np.bincount(slots.ravel(), minlength=len(bins) * (COLOUR_BINS + 1)).reshape(len(bins), -1)[:, 1:]
        return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))

    def log_likelihood(self, bodies: Bodies, partition: int) -> Array:
        total = np.zeros(len(bodies.points))
        for (index, cone), known in self._appearance.histograms.items():
            if cone in Appearance.REGIONS[partition]:
                seen = self.histograms(bodies, index, cone)
                squared_distances = np.where(seen.any(axis=1), 1 - np.sqrt(seen) @ np.sqrt(known), 0.4)
                total -= squared_distances / HISTOGRAM_SIGMA**2 / 4
        return total
