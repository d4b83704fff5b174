"""The distance of head and hands from the triangulated skin blobs."""

import numpy as np

from motion_tracking.body.upper_body import SIDES, Point
from motion_tracking.core.geometry import Array, Transform, dot
from motion_tracking.core.stereo import BodyPart, SkinBlobs
from motion_tracking.trackers.upper_body.cues.base import TRUNK, Bodies, Target, heavy_tailed, side_of, squared_sigmas

FACE_SIGMA = 0.025
HAND_SIGMA = 0.025
NO_BLOB = 0.01
UNEXPLAINED = 4.0
"""What it costs to leave a trusted blob near no hand and no forearm, which may be bare."""
ON_FOREARM = 0.75
HAND_LABELS = {1: BodyPart.LEFT_HAND, 2: BodyPart.RIGHT_HAND}


class BlobCue:
    """The labels are taken as hints, since hands that cross swap them."""

    def __init__(self, blobs: SkinBlobs, world_from_left: Transform) -> None:
        def target(position: Array, covariance: Array, trust: float) -> Target:
            turn = world_from_left.rotation
            return Target(world_from_left.apply(position), turn @ covariance @ turn.T, trust)

        head, others = blobs.head, [blob for blob in blobs.blobs if blob.label != BodyPart.HEAD]
        self.face = target(head.position, head.covariance, 1.0) if head else None
        self._others = [target(blob.position, blob.covariance, blob.confidence) for blob in others]
        self._labels = [blob.label for blob in others]

    def hands(self, partition: int) -> list[Target]:
        hints = {HAND_LABELS[partition]: 1.0, BodyPart.OTHER: 0.5}
        return [
            blob._replace(trust=blob.trust * hints.get(label, 0.3))
            for blob, label in zip(self._others, self._labels, strict=True)
        ]

    def log_likelihood(self, bodies: Bodies, partition: int) -> Array | float:
        points = bodies.points
        if partition == TRUNK:
            return 0.0 if self.face is None else heavy_tailed(_sigmas(points[:, Point.FACE], self.face, FACE_SIGMA))
        side, other = side_of(partition), SIDES[2 - partition]
        found, unexplained = np.full(len(points), NO_BLOB), np.zeros(len(points))
        for blob, hand in zip(self._others, self.hands(partition), strict=True):
            at_hand = np.exp(heavy_tailed(_sigmas(points[:, side.hand], blob, HAND_SIGMA)))
            found += hand.trust * at_hand
            on_own = _on_forearm(points[:, side.elbow], points[:, side.hand], blob)
            on_other = _on_forearm(points[:, other.elbow], points[:, other.hand], blob)
            unexplained += blob.trust * (1 - np.maximum(on_own, on_other))
        return np.asarray(np.log(found) - UNEXPLAINED * unexplained)


def _sigmas(points: Array, blob: Target, slack: float) -> Array:
    return squared_sigmas(points - blob.position, blob.covariance + slack**2 * np.eye(3))


def _on_forearm(elbows: Array, hands: Array, blob: Target) -> Array:
    """1 for a blob at the hand, :data:`ON_FOREARM` at the elbow, and less away from the forearm."""
    bones = hands - elbows
    shares = np.clip(dot(blob.position - elbows, bones) / dot(bones, bones), 0, 1)
    nearness = np.exp(heavy_tailed(_sigmas(elbows + shares[:, None] * bones, blob, 0.045)))
    return np.asarray(nearness * (ON_FOREARM + (1 - ON_FOREARM) * shares))
