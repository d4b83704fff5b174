"""Measurements of a stereo camera. Every pair is left, then right, and takes the left image's stamp."""

from dataclasses import dataclass
from enum import IntEnum

from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import Keypoints


class BodyPart(IntEnum):
    """The values are those of ``SkinBlob.msg``."""

    OTHER = 0
    HEAD = 1
    LEFT_HAND = 2
    RIGHT_HAND = 3


@dataclass(frozen=True, eq=False)
class SkinBlob:
    label: BodyPart
    position: Array
    """(3,) in the left camera's optical frame. For the head it is the face."""
    covariance: Array
    """(3, 3)"""
    confidence: float


@dataclass(frozen=True, eq=False)
class SkinBlobs:
    """One person's blobs; none when nobody is there."""

    stamp_ns: int
    blobs: tuple[SkinBlob, ...] = ()

    @property
    def head(self) -> SkinBlob | None:
        return next((blob for blob in self.blobs if blob.label == BodyPart.HEAD), None)


@dataclass(frozen=True, eq=False)
class CueImage:
    """One view, small and without distortion."""

    matrix: Array
    """(3, 3) its own intrinsics; the optical frame is the raw camera's."""
    colour: Array
    """(height, width, 3) BGR, white-balanced."""
    skin: Array
    """(height, width) probability, 0 to 255."""
    motion: Array
    """(height, width) 255 where something moves, fading to 0 when it has stopped."""


@dataclass(frozen=True, eq=False)
class CueImages:
    stamp_ns: int
    views: tuple[CueImage, ...] = ()
    """Empty if the pair could not be used."""


@dataclass(frozen=True, eq=False)
class StereoKeypoints:
    stamp_ns: int
    views: tuple[Keypoints, ...] = ()


StereoDetection = SkinBlobs | CueImages | StereoKeypoints
