"""From a person's calibration movement to their profile: a settings file for ``config:=``."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from motion_tracking.body import dimensions
from motion_tracking.body.straps import Strap
from motion_tracking.calibration.alignment import align
from motion_tracking.calibration.colours import ColourSampler
from motion_tracking.calibration.settings import CalibrateSettings, for_calibration
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import AXES, axis_vector
from motion_tracking.core.measurements import ImuSample, Keypoints, to_seconds
from motion_tracking.core.segments import TRUNK
from motion_tracking.core.transform_tree import TransformTree
from motion_tracking.io.output import replacing
from motion_tracking.papers.arm.settings import ArmSettings
from motion_tracking.papers.arm.straps import straps_of
from motion_tracking.perception.settings import ColourSettings
from motion_tracking.runtime.configuration import PROFILE_VERSION, Values, write_settings
from motion_tracking.runtime.detection import Detected
from motion_tracking.runtime.detection_pass import detect_all, give
from motion_tracking.runtime.feed import Break, Feed
from motion_tracking.runtime.settings import ClockSettings
from motion_tracking.runtime.sources import Event

ARM_PER_HEIGHT = 0.313
"""From the shoulder's centre to the wrist's: the average arm, on a person of 1.71 m."""
LONGEST = 180.0
"""Seconds of a recording that are used."""
OF_ONE_RUN = (
    "calibrate.",
    "run.",
    "record.",
    "replay.",
    "source.",
    "output.",
    "input.",
    "sim.",
    "bag.",
    "imu.",
    "exercise.",
)
"""Given settings that are not carried over into the profile."""


class Profile(NamedTuple):
    values: dict[str, Any]
    findings: list[str]
    gaps: list[str]
    """What the movement could not tell."""

    def save(self, path: Path) -> str:
        """Returns what to tell the user."""
        with replacing(path) as draft:
            write_settings(draft, self.values)
        return "\n".join([*self.findings, *(f"note: {gap}" for gap in self.gaps), f"saved; use it as config:={path}"])


class Calibration:
    """Collects what a feed releases."""

    def __init__(self, values: Values, feed: Feed) -> None:
        self._values, self._feed, self._arm = values, feed, ArmSettings.from_values(values)
        self.colours = ColourSampler(ColourSettings.from_values(values), self._arm)
        self._measurements: list[ImuSample | Detections] = []

    @property
    def seconds(self) -> float:
        taken = self._measurements
        return to_seconds(taken[-1].stamp_ns - taken[0].stamp_ns) if taken else 0.0

    def add(self, item: object) -> None:
        if isinstance(item, Break):
            self._measurements.clear()
        elif isinstance(item, ImuSample | Detections):
            self._measurements.append(item)

    def profile(self) -> Profile:
        reach, basis = self._reach()
        found = align(
            self._measurements,
            self._arm,
            straps_of(self._values),
            reach,
            ClockSettings.from_values(self._values).offset,
        )
        kept = {name: value for name, value in self._values.items() if not name.startswith(OF_ONE_RUN)}
        stale = ("arm.imu_heading", "camera.video", "use_sim_time", "profile.version", "tracker.cues", "tracker.method")
        values = {
            "profile.version": PROFILE_VERSION,
            "arm.side": self._arm.side,
            "arm.imu_placement": self._arm.imu_placement,
        }
        values |= {name: value for name, value in kept.items() if name not in stale}
        given = self._arm.upper_arm_length, self._arm.forearm_length
        lengths = [
            known or round(float(np.clip(length, 0.1, 0.5)), 3)
            for known, length in zip(given, found.lengths, strict=True)
        ]
        values |= {"arm.upper_arm_length": lengths[0], "arm.forearm_length": lengths[1]}
        profile = Profile(
            values, [f"upper arm {100 * lengths[0]:.1f} cm, forearm {100 * lengths[1]:.1f} cm, {basis}"], found.gaps
        )
        for segment, strap in found.straps.items():
            self._add_strap(profile, segment, strap, found.axis_stds.get(segment))
        if found.offset:
            profile.findings.append(
                f"clock offset {found.offset.seconds:.3f} s; not saved, as it differs at each start"
            )
        if colours := self.colours.settings():
            values |= colours | {"colour.target": ColourSettings.from_values(self._values).target}
            profile.findings.append(f"the colour of the {'hand' if 'colour.skin' in colours else 'band'} is learnt")
        else:
            profile.gaps.append("no one colour stood out at the hand, so the colour cue keeps its own model")
        if self._feed.viewpoints.is_assumed:
            profile.gaps.append(self._feed.viewpoints.assumption)
        return profile

    def _reach(self) -> tuple[float, str]:
        """One camera sees proportions, but no size."""
        usual = dimensions.UPPER_ARM, dimensions.FOREARM
        lengths = self._arm.upper_arm_length, self._arm.forearm_length
        if scales := [length / mean for length, mean in zip(lengths, usual, strict=True) if length]:
            return sum(usual) * float(np.mean(scales)), "from the given length" + "s" * (len(scales) - 1)
        if height := CalibrateSettings.from_values(self._values).height:
            return ARM_PER_HEIGHT * height, "from the height"
        return sum(usual), "for an adult of average size; give --height for true distances"

    def _add_strap(self, profile: Profile, segment: str, strap: Strap, std: float | None) -> None:
        group, pointer = f"{segment}_imu", strap.segment_from_sensor[0] if segment == TRUNK else strap.along
        axis = max(AXES, key=lambda name: axis_vector(name) @ pointer)
        rotation = Rotation.from_matrix(strap.segment_from_sensor).as_quat().round(5).tolist()
        heading = strap.heading if self._feed.has_lasting_heading(segment) else None
        profile.values[f"{group}.axis"] = axis
        profile.values[f"{group}.rotation"] = rotation if strap.is_measured else None
        profile.values[f"{group}.heading"] = None if heading is None else round(heading, 3)
        words = f"{segment.replace('_', ' ')} IMU: {axis} {'forward' if segment == TRUNK else 'toward the hand'}"
        if strap.is_measured:
            words += f", {np.degrees(np.arccos(min(axis_vector(axis) @ pointer, 1))):.0f} degrees askew"
            words += f" (+-{np.degrees(std):.0f})" if std else ""
        profile.findings.append(words + ("" if heading is None else f", heading {np.degrees(heading):.0f} degrees"))


def profile_from(events: Iterable[Event], values: Values, on_image: Callable[[str], None]) -> Profile:
    tree, own = TransformTree(), for_calibration(values)
    feed = Feed(own, tree)
    calibration = Calibration(values, feed)
    for found in detect_all(events, own):
        give(found, feed, tree)
        if isinstance(found, Detected):
            on_image("detecting")
            if found.frame and isinstance(keypoints := found.detections[0], Keypoints):
                calibration.colours.add(found.frame.image, keypoints)
        for item in feed.release():
            calibration.add(item)
        if calibration.seconds > LONGEST:
            break
    for item in feed.release(flush=True):
        calibration.add(item)
    return calibration.profile()
