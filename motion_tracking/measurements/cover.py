"""Notices that something has come between the camera and the hand."""

import math

RECORD_MEMORY = 1.0
TRUSTED_RECORD = 0.85
LONGEST_COVER = 3.0
"""Seconds, after which the accelerometer knows less than a guess from the image."""
OUT_OF_SIGHT, IN_SIGHT = 0.3, 0.9
"""A detector's confidences in the wrist."""
RETURN = 0.2
"""Seconds for which keypoints alone then place the hand, since the nearest patch may be the other one."""


class Cover:
    """A hand whose patch was found in image after image, and then is not, is covered rather than mistaken.

    Meanwhile a keypoint detector invents a wrist, and any new hypothesis would find some other patch to follow.
    """

    def __init__(self) -> None:
        self._record = 0.0
        self._missed_for = 0.0
        self._is_out_of_sight, self._returning_for = False, 0.0

    @property
    def is_on(self) -> bool:
        return self._record > TRUSTED_RECORD and 0 < self._missed_for < LONGEST_COVER

    @property
    def is_returning(self) -> bool:
        return self._returning_for > 0

    def ends(self, confidence: float) -> bool:
        """Takes the detector's confidence in the wrist. Returns whether it lost that under cover, and has it again."""
        if has_ended := self._is_out_of_sight and confidence > IN_SIGHT:
            self._record, self._returning_for, self._is_out_of_sight = 0.0, RETURN, False
        self._is_out_of_sight |= self.is_on and confidence < OUT_OF_SIGHT
        return has_ended

    def note(self, is_found: bool, elapsed: float) -> None:
        """One image's result."""
        self._returning_for -= elapsed
        self._missed_for = 0.0 if is_found else self._missed_for + elapsed
        if not self.is_on:
            self._record += (is_found - self._record) * -math.expm1(-elapsed / RECORD_MEMORY)
