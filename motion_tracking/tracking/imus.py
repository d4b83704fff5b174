"""The IMUs' part in a step."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from motion_tracking.body.model import BodyModel
from motion_tracking.body.skeleton import BONES, Limb
from motion_tracking.body.straps import Strap
from motion_tracking.core.geometry import Array, turn, unit
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.estimation.hypotheses import Hypotheses
from motion_tracking.estimation.layout import Layout
from motion_tracking.measurements import orientation
from motion_tracking.measurements.acceleration import Accelerations, BareAccelerations, OrientedAccelerations
from motion_tracking.measurements.base import Bodies, Observation
from motion_tracking.measurements.worn import UNKNOWN_SPEED, WornImu
from motion_tracking.perception.inertial.activity import Activity
from motion_tracking.perception.inertial.integration import ImuStep
from motion_tracking.tracking import alignment
from motion_tracking.tracking.motion import Motion
from motion_tracking.tracking.readings import Reading
from motion_tracking.tracking.setup import Setup
from motion_tracking.tracking.start import RESTING_SWING

TRUNK_ENDS = [["l_shoulder", "r_shoulder"], ["l_hip", "r_hip"]]
FIRST_BIAS, FIRST_TILT = 0.3, 0.05
"""Of an uncalibrated IMU, whose orientation filter may only just have started."""
KNOWN_ROLL = 0.5
CALM, CALM_HEADING = 2.0, 0.2
"""The m/s², and the standard deviation of its heading, up to which an IMU follows a limb better than a detector."""


class ForwardAxis(NamedTuple):
    """A segment's x axis as its IMU has it: the ``heading``'s columns, and the axis in the IMU's reference frame."""

    heading: Array
    axis: Array

    def in_world(self, state: Array) -> Array:
        return np.asarray(turn("z", math.atan2(*state[self.heading[::-1]])) @ self.axis)


class Imus:
    def __init__(self, layout: Layout, model: BodyModel, setup: Setup) -> None:
        self._layout, self._model, self._setup = layout, model, setup
        self.worn: dict[str, WornImu] = {}
        self.readings: Mapping[str, Reading] = {}
        """Of this step."""
        self._opinions: dict[str, alignment.SecondOpinion] = {}
        self._activities: dict[str, Activity] = {}
        self._accelerations: list[Accelerations] = []

    def take(self, readings: Mapping[str, Reading], hypotheses: Hypotheses, elapsed: float) -> list[str]:
        """Begins a step. Returns the segments whose IMUs give an orientation for the first time."""
        resumed = readings.keys() - self.readings.keys()
        self._activities |= {segment: Activity() for segment in resumed}
        self.forget_speeds(hypotheses, resumed)
        for segment in [segment for segment in readings if segment not in self.worn]:
            imu = self.worn[segment] = WornImu(segment, self._setup.straps[segment], self._layout, self._setup.noise)
            hypotheses.grow(self._layout)
            # To an accelerometer alone, a large bias is the same as a strap that sits askew.
            if readings[segment].is_oriented:
                hypotheses.reset(imu.bias, 0.0, FIRST_BIAS)
            hypotheses.reset(imu.tilt, 0.0, FIRST_TILT)
        self.readings, self._accelerations = readings, []
        for oriented in (True, False):
            felt = {s: r.step for s, r in readings.items() if r.is_oriented == oriented and r.has_acceleration}
            if felt:
                gains = {segment: np.asarray(step.velocity_gain) for segment, step in felt.items()}
                recent = [self._activities[segment].add(gain / elapsed, elapsed) for segment, gain in gains.items()]
                steps = {self.worn[segment]: step for segment, step in felt.items()}
                kind = OrientedAccelerations if oriented else BareAccelerations
                self._accelerations.append(kind(steps, np.array(recent), elapsed))
        new = [
            segment for segment, reading in readings.items() if reading.is_oriented and segment not in self._opinions
        ]
        self._opinions |= {segment: alignment.SecondOpinion() for segment in new}
        return new

    def align(self, segments: Sequence[str], hypotheses: Hypotheses, *, is_blind: bool) -> Hypotheses:
        """The hypotheses with first guesses at these IMUs' headings, and perhaps more."""
        rotations = {segment: self.readings[segment].step.rotation for segment in segments}
        if is_blind and self._setup.guesses_axes:
            for segment, strap in alignment.as_if_standing(self._setup.straps, rotations).items():
                self.worn[segment].strap = strap
        for segment, rotation in rotations.items():
            strap = self.worn[segment].strap
            if self._setup.seat and segment == "torso" and not strap.is_measured:
                self.worn[segment].strap = alignment.as_if_upright(strap, rotation)
            if segment.endswith("forearm") and not is_blind and not strap.is_measured:
                # A wrist's IMU is worn on any side, and a camera finds its heading as soon as the arm is raised.
                self.worn[segment].strap = replace(self.worn[segment].strap, knows_roll=False)
            alignment.align(hypotheses, Bodies(self._model, hypotheses.means, 1.0), self.worn[segment], rotation)
        imus = [self.worn[segment] for segment in BODY_SEGMENTS if segment in segments]
        shared = alignment.with_one_heading(hypotheses, imus, is_blind=is_blind) if len(imus) == len(self.worn) else []
        return reduce(Hypotheses.joined, shared, hypotheses)

    def better_straps(self, points: Mapping[str, Array], state: Array, period: float) -> dict[str, Strap]:
        """For those that a detector's guess at these joints shows to sit or head otherwise than ``state`` has it."""
        found = {}
        for imu, step in self._oriented().items():
            ends = [[name] for name in BONES[imu.segment]] if imu.segment in BONES else TRUNK_ENDS
            if points.keys() >= {*ends[0], *ends[1]}:
                near, far = (np.mean([points[name] for name in names], axis=0) for names in ends)
                opinion, heading = self._opinions[imu.segment], math.atan2(*state[imu.heading[::-1]])
                opinion.add(unit(far - near), step.rotation, period)
                if self._setup.guesses_axes and (axis := opinion.other_axis(imu.strap)) is not None:
                    found[imu.segment] = alignment.turned_to(imu.strap, axis)
                elif (other := opinion.other_heading(imu.strap, heading)) is not None:
                    found[imu.segment] = replace(imu.strap, heading=other, is_heading_rough=True, knows_roll=False)
        return found

    def briskness(self, elapsed: float) -> dict[str, float]:
        """How briskly each segment moves, as a rate of turn that counts each m/s² too."""
        return {
            segment: reading.step.angle / elapsed + reading.vigour(elapsed) / 2
            for segment, reading in self.readings.items()
        }

    def calm_joints(self, hypotheses: Hypotheses) -> dict[str, float]:
        """Those of each limb that IMUs follow better than a detector does, from 1 down to 0 in a throw."""
        found, oriented = dict[str, float](), self.oriented_segments
        for limb in self._model.limbs:
            upper, lower = limb.segments
            if lower in oriented and (upper in oriented or self.readings[lower].has_acceleration):
                # Until the headings are known, it is the keypoints that must show them.
                imus = [self.worn[segment] for segment in limb.segments if segment in oriented]
                heading = float(orientation.heading_deviations(hypotheses, imus)[0].max())
                calm = math.exp(-((self._activities[lower].peak / CALM) ** 2) - (heading / CALM_HEADING) ** 4)
                found |= dict.fromkeys(limb.joints[1:], calm)
        return found

    @property
    def oriented_segments(self) -> set[str]:
        return {imu.segment for imu in self._oriented()}

    @property
    def jolt(self) -> float:
        """The most that one has been accelerated along the floor lately."""
        return max((float(own.recent[:, 0].max()) for own in self._accelerations), default=1.0)

    def predict(self, hypotheses: Hypotheses, elapsed: float) -> None:
        """The hypotheses' coordinates are to be in the middle of the step."""
        orientation.drift(hypotheses, self._oriented(), elapsed, self._setup.noise)
        for accelerations in self._accelerations:
            bodies = Bodies(self._model, hypotheses.means, elapsed, differentiate=True)
            accelerations.predict(hypotheses, bodies, self._setup.noise)

    def observe(self, hypotheses: Hypotheses, elapsed: float) -> list[Observation]:
        found = [accelerations.observe() for accelerations in self._accelerations]
        if steps := self._oriented():
            found += orientation.observe(steps, hypotheses[[0]], elapsed, self._setup.noise)
        return found

    def gravity(self) -> list[Observation]:
        """What the accelerometers without an orientation say of a pose that has no rates yet."""
        return [own.gravity() for own in self._accelerations if isinstance(own, BareAccelerations)]

    def forget_speeds(self, hypotheses: Hypotheses, segments: Iterable[str]) -> None:
        for segment in self.worn.keys() & segments:
            hypotheses.reset(self.worn[segment].velocity, 0.0, UNKNOWN_SPEED)

    def forget(self, hypotheses: Hypotheses, limb: Limb) -> None:
        """A wrong pose bends what is known of its accelerometers, so a new guess at this limb learns that anew."""
        for segment in self.readings.keys() & set(limb.segments) - self.oriented_segments:
            imu = self.worn[segment]
            columns = np.concatenate([imu.velocity, imu.bias, imu.swing, imu.roll])
            hypotheses.reset(columns, 0.0, self._layout.deviations[columns])

    def direction(self, side: str) -> Array | None:
        """Of a bone of that arm, in its IMU's reference frame."""
        for imu, step in self._oriented().items():
            if imu.segment in (f"{side}_forearm", f"{side}_upper_arm"):
                return np.asarray(step.rotation @ imu.strap.along)
        return None

    def feels(self, side: str) -> bool:
        """Whether an IMU on that arm gives both its orientation and its acceleration."""
        arm = self.oriented_segments.intersection(Limb(side, "arm").segments)
        return any(self.readings[segment].has_acceleration for segment in arm)

    def forward_axes(self, hypotheses: Hypotheses) -> dict[str, ForwardAxis]:
        """Of the segments whose IMUs give one. An upper arm's is known once the elbow has been seen to bend."""
        return {
            imu.segment: ForwardAxis(imu.heading, step.rotation @ imu.strap.segment_from_sensor[0])
            for imu, step in self._oriented().items()
            if not imu.segment.endswith("upper_arm") or hypotheses.variances[0, imu.roll[0]] < KNOWN_ROLL**2
        }

    def arm_hypotheses(self, segments: Sequence[str], hypotheses: Hypotheses, motion: Motion) -> Hypotheses:
        """Without keypoints nothing has placed the arm yet, so a new IMU on its forearm does."""
        limb = Limb(self._setup.side, "arm")
        if (segment := limb.segments[1]) not in segments:
            return hypotheses
        body, rotation = Bodies(self._model, hypotheses.means[:1], 1.0), self.readings[segment].step.rotation
        hypotheses = alignment.in_each_heading(hypotheses, body, limb, self.worn[segment], rotation)
        motion.loosen(hypotheses, self._model.angles_of(limb), RESTING_SWING)
        return hypotheses

    def _oriented(self) -> dict[WornImu, ImuStep]:
        return {self.worn[segment]: reading.step for segment, reading in self.readings.items() if reading.is_oriented}
