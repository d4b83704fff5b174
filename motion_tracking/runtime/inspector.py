"""Checks the sensors on their way to any tracker, mends what has one reading, and says what it found."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import replace

import numpy as np

from motion_tracking.body.straps import limb_rotation
from motion_tracking.core.camera import View
from motion_tracking.core.detections import Detections, StereoDetections
from motion_tracking.core.geometry import Array, Transform, axis_vector, quaternion_of, rotation_of, turn
from motion_tracking.core.measurements import ImuSample, to_ns
from motion_tracking.io.recording import imu_topic
from motion_tracking.perception.inertial.agreement import Agreement, Finding, Verdict
from motion_tracking.perception.inertial.conditioner import Conditioner
from motion_tracking.perception.upright import Uprightness
from motion_tracking.runtime.checkup import wording
from motion_tracking.runtime.checkup.images import implausible_calibration, non_optical_frame
from motion_tracking.runtime.checkup.problem import Problem
from motion_tracking.runtime.viewpoints import Viewpoints
from motion_tracking.tracking.rigs import Rig

PREVIEW_NS = to_ns(20.0)
_AGREES = Finding(Verdict.AGREES)
_LEFT_OUT = (Verdict.AT_REST, Verdict.REFLECTED)


def opening_samples(samples: Iterable[ImuSample]) -> Iterator[ImuSample]:
    first_ns = None
    for sample in samples:
        first_ns = sample.stamp_ns if first_ns is None else first_ns
        if abs(sample.stamp_ns - first_ns) > PREVIEW_NS:
            return
        yield sample


class Inspector:
    """``ignored`` are kinds of problems that are known to be none. ``compares`` checks IMUs against the images too."""

    def __init__(self, rig: Rig, viewpoints: Viewpoints, ignored: Iterable[str] = (), *, compares: bool) -> None:
        self._rig, self._viewpoints, self._ignored = rig, viewpoints, set(ignored)
        self._compares = compares and bool(rig.cameras)
        self._conditioners = {
            segment: Conditioner(rig.limbs[segment].along if segment in rig.limbs and "arm" in segment else None)
            for segment in rig.worn
        }
        self._agreement = Agreement(rig.limbs, any_axis=rig.finds_axes)
        self._if_turned = Agreement(rig.limbs, any_axis=rig.finds_axes)
        """With each camera rolled so that the person is upright."""
        self._uprightness: defaultdict[int, Uprightness] = defaultdict(Uprightness)
        self._rolled: dict[int, int] = {}
        self._reasons: dict[tuple[str, str], Problem] = {}
        self._topics: dict[str, str] = {}
        self._has_own_vertical: dict[str, bool] = {}

    def preview(self, samples: Iterable[ImuSample]) -> None:
        """Learn the conventions from a recording's start, so that they hold from its first sample."""
        for sample in opening_samples(samples):
            if (segment := sample.segment or self._rig.unnamed_imu) in self._conditioners:
                self._conditioners[segment].conditioned(sample)
        for conditioner in self._conditioners.values():
            conditioner.look()

    @property
    def has_turned_a_sensor(self) -> bool:
        return bool(self._rolled) or any(map(self._turns, self._agreement.first_findings.values()))

    def start_as(self, other: "Inspector") -> None:
        """Take what the movement first showed to one that has seen the whole recording."""
        self._agreement.findings = dict(other._agreement.first_findings)
        self._rolled, self._uprightness = dict(other._rolled), deepcopy(other._uprightness)
        self._viewpoints.turns = dict(other._viewpoints.turns)

    def finish(self) -> None:
        """For the end of a recording."""
        self._agreement.compare()

    def start_over(self) -> None:
        self._agreement.start_over()
        self._if_turned.start_over()

    def forget_person(self) -> None:
        """What the IMUs were found to disagree with was somebody else."""
        self._agreement = Agreement(self._rig.limbs, any_axis=self._rig.finds_axes)
        self._if_turned = Agreement(self._rig.limbs, any_axis=self._rig.finds_axes)

    def conditioned(self, segment: str, sample: ImuSample) -> ImuSample:
        """As it arrives."""
        self._topics[segment] = imu_topic(sample.segment)
        sample = self._conditioners[segment].conditioned(sample)
        self._has_own_vertical[segment] = sample.orientation is not None and sample.acceleration is not None
        return sample

    def reading_of(self, segment: str) -> object:
        """It changes when the samples of this IMU are read in another way."""
        return self._conditioners[segment].convention, self._conditioners[segment].flaw

    def placing_of(self, segment: str) -> object:
        """It changes when this IMU is left out or turned, or a camera is."""
        finding = self._finding(segment)
        return finding.verdict in _LEFT_OUT, self._turns(finding) and finding.better, len(self._rolled)

    def see_imu(self, sample: ImuSample) -> None:
        """In the order of the stamps, and with an orientation if it can have one."""
        if self._compares and not self._conditioners[sample.segment or ""].flaw:
            self._agreement.add(sample)
            if self._unexplained_turns():
                self._if_turned.add(sample)

    def placed(self, segment: str, sample: ImuSample) -> ImuSample | None:
        """With the axes that the tracker expects; None if the cameras do better without it."""
        finding = self._finding(segment)
        if finding.verdict in _LEFT_OUT or (self._rig.cameras and self._conditioners[segment].flaw):
            return None
        if not self._turns(finding):
            return sample
        return _turned(sample, axis_vector(finding.better), self._rig.limbs[segment].along)

    def see_images(self, found: Detections | StereoDetections) -> None:
        if not self._compares:
            return
        if isinstance(found, StereoDetections):
            if found.keypoints and found.keypoints.views:
                self._uprightness[0].add(found.keypoints.views[0], found.views[0])
            return
        if found.keypoints:
            self._uprightness[found.camera].add(found.keypoints, found.view)
        self._agreement.add(found)
        if turns := self._unexplained_turns().get(found.camera):
            roll = Transform(turn("z", -turns * np.pi / 2))
            self._if_turned.add(replace(found, view=View(found.view.camera, found.view.world_from_camera @ roll)))
            if _fits_only(self._if_turned, self._agreement):
                self._viewpoints.turn(found.camera, roll)
                self._rolled[found.camera] = turns
                self._agreement = self._if_turned
                self._if_turned = Agreement(self._rig.limbs, any_axis=self._rig.finds_axes)

    def problems(self) -> list[Problem]:
        """Their subjects are the graph's names for the topics."""
        return [problem for problem in self._problems() if problem.kind.replace(" ", "_") not in self._ignored]

    def approves(self) -> bool:
        """Whether a pose may be called ``tracking`` now. The reasons against it are remembered."""
        reasons = {problem[:2]: problem for problem in self.problems() if not problem.is_mended}
        self._reasons |= reasons
        return not reasons

    def past_problems(self) -> list[Problem]:
        """Those that have lowered a status, and have passed."""
        present = {problem[:2] for problem in self.problems()}
        return [problem for name, problem in self._reasons.items() if name not in present]

    def _problems(self) -> Iterator[Problem]:
        rig, unexplained = self._rig, self._unexplained_turns()
        for index, names in enumerate(rig.cameras):
            if camera := self._viewpoints.cameras.get(index):
                yield from implausible_calibration(names.info, camera)
            if (frame := self._viewpoints.frames.get(index, "")) in self._viewpoints.body_frames:
                yield non_optical_frame(names.image, frame)
            if turns := self._rolled.get(index) or unexplained.get(index):
                yield wording.of_turned_images(names.image, turns, is_mended=index in self._rolled)
        for segment, topic in self._topics.items():
            yield from wording.of_conditioner(topic, self._conditioners[segment])
            if (finding := self._finding(segment)) != _AGREES:
                name = rig.limbs[segment].far[:2] + segment.removeprefix("l_").removeprefix("r_")
                setting = f"{segment}_imu.axis" if rig.is_coached else "sensors.down"
                setting = "arm.imu_axis" if rig.is_coached and topic == imu_topic(None) else setting
                yield wording.of_agreement(topic, name, finding, setting, is_mended=self._is_one_reading(segment))

    def _finding(self, segment: str) -> Finding:
        finding = self._agreement.findings.get(segment, _AGREES)
        # Turned images make any IMU look misplaced.
        return _AGREES if "misplaced_imu" in self._ignored or self._unexplained_turns() else finding

    def _turns(self, finding: Finding) -> bool:
        return finding.verdict is Verdict.OTHER_AXIS and self._rig.is_coached

    def _is_one_reading(self, segment: str) -> bool:
        """A raw IMU that is strapped on backward rises and falls like one whose acceleration is negated."""
        if not self._turns(finding := self._finding(segment)):
            return False
        is_reversed = axis_vector(finding.better) @ self._rig.limbs[segment].along < -0.5
        is_level = self._conditioners[segment].feels_gravity and (finding.turns_alike or not is_reversed)
        return self._has_own_vertical[segment] or is_level

    def _unexplained_turns(self) -> dict[int, int]:
        """Of the cameras in which the person is not upright. An IMU that agrees with the images shows that they lie."""
        turned = {index: own.turns for index, own in self._uprightness.items() if own.turns}
        if not turned or "turned_images" in self._ignored or self._is_lying():
            return {}
        return {index: turns for index, turns in turned.items() if index not in self._rolled}

    def _is_lying(self) -> bool:
        is_seen_upright = any(own.turns == 0 for own in self._uprightness.values())
        return _fits_only(self._agreement, self._if_turned) and bool(self._if_turned.findings) and not is_seen_upright


def _fits_only(one: Agreement, other: Agreement) -> bool:
    """A level limb may fit either way up."""
    return _AGREES in one.findings.values() and _AGREES not in other.findings.values()


def _turned(sample: ImuSample, found: Array, wanted: Array) -> ImuSample:
    """In a frame whose ``wanted`` axis lies where ``found`` does. The same face looks outward, if it can."""
    new_from_old = limb_rotation(wanted, 1.0).T @ limb_rotation(found, 1.0)
    force, rate = (
        None if part is None else new_from_old @ part for part in (sample.acceleration, sample.angular_velocity)
    )
    orientation = (
        None if sample.orientation is None else quaternion_of(rotation_of(sample.orientation) @ new_from_old.T)
    )
    return ImuSample(sample.stamp_ns, force, rate, orientation, sample.segment)
