"""The filter for one person: a few Gaussian hypotheses, refined by Gauss-Newton and challenged by particles."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import cycle

import numpy as np

from motion_tracking.body.model import SHAPE, BodyModel
from motion_tracking.body.skeleton import BONES, Limb
from motion_tracking.core.detections import Detections
from motion_tracking.core.geometry import Array, Transform, norm
from motion_tracking.core.pose import Pose
from motion_tracking.estimation.gauss_newton import refine
from motion_tracking.estimation.hypotheses import Hypotheses
from motion_tracking.estimation.layout import Layout
from motion_tracking.estimation.residuals import Residual
from motion_tracking.measurements import lengths
from motion_tracking.measurements.base import Bodies, Observation
from motion_tracking.measurements.floor import SOLES, FloorModel
from motion_tracking.measurements.lens import Lens
from motion_tracking.measurements.posture import PostureModel
from motion_tracking.measurements.seat import SeatModel
from motion_tracking.measurements.self_calibration import SelfCalibration
from motion_tracking.tracking import search, start
from motion_tracking.tracking.cameras import CameraCues
from motion_tracking.tracking.imus import Imus
from motion_tracking.tracking.motion import Motion
from motion_tracking.tracking.readings import Reading
from motion_tracking.tracking.setup import Setup

ITERATIONS, FIRST_ITERATIONS = 3, 12
TEMPERING = 0.3
"""The model's errors persist from step to step, so the likelihood overstates what each step proves."""
MOST_HYPOTHESES = 3
HOPELESS, REPLACEABLE, CHALLENGER_HANDICAP, FACING_HANDICAP = 8.0, 2.5, 2.0, 1.0
"""Of log weight."""
SAME_PLACE, SAME_HEADING = 0.04, 0.1
"""Hypotheses have met when their joints are within these metres, and their headings within these radians."""
CHALLENGER_GUESS = 0.4
"""The standard deviation of its limb's angles."""
USUAL_STEP = 1 / 30
CHALLENGE_PERIOD = 0.24
"""Seconds in which each limb has its turn."""
WATCHING = 0.3
"""Seconds for which a camera's sight of the person counts."""
MOST_STRETCH, MOST_SWING = 5.0, 0.45
"""Standard deviations of a bone's share of the body, and radians of a strap against its bone."""
LOWEST_CAMERA = 0.3
"""A camera nearer than this to z = 0 is no sign that the floor is there."""


class BodyFilter:
    """The first of its ``hypotheses`` is the likeliest."""

    def __init__(self, model: BodyModel, setup: Setup, rng: np.random.Generator) -> None:
        self.model, self.setup, self._rng, self._layout = model, setup, rng, Layout()
        self._motion = Motion(self._layout, model, is_seated=bool(setup.seat))
        self._posture = PostureModel(model, is_seated=bool(setup.seat))
        self._floor: FloorModel | None = None
        self._seat: SeatModel | None = None
        self.imus, self.cameras = Imus(self._layout, model, setup), dict[int, CameraCues]()
        self._learnt = setup.learnt_poses() if setup.learnt_poses else None
        self.hypotheses, self.elapsed = Hypotheses.of_prior(self._layout, 0), USUAL_STEP
        self.observations: Sequence[Observation] = ()
        self.seen = frozenset[str]()
        """The links that the last step's image showed where they are estimated."""
        self.calibration: SelfCalibration | None = None
        self.steps, self._limbs, self._challenged_at = 0, cycle(model.limbs), 0.0
        self._placed: dict[tuple[bytes, float, bool], Bodies] = {}

    def step(self, time: float, elapsed: float, readings: Mapping[str, Reading], detections: Detections | None) -> None:
        """``elapsed`` is zero for a further camera's image of the same moment."""
        observations = []
        if elapsed:
            self._predict(elapsed, readings, detections)
            observations += self._priors(time, elapsed) + self.imus.observe(self.hypotheses, elapsed)
            if self._learnt:
                observations += self._learnt.observe(readings, elapsed, is_watched=bool(self._watching(time)))
        if detections := self.as_seen(detections):
            observations += self._observe(time, detections)
        self._refine(observations, ITERATIONS)
        self._select()
        self._judge(detections)
        # Keypoints seldom lead a limb astray, and the search takes half of a step's time.
        is_rested = time - self._challenged_at >= CHALLENGE_PERIOD / len(self.model.limbs) or not self._has_keypoints()
        if elapsed and ((is_rested and detections) or self.imus.gravity()):
            self._challenged_at = time
            self._challenge(next(self._limbs), detections)

    def start(
        self, time: float, elapsed: float, readings: Mapping[str, Reading], detections: Detections | None
    ) -> bool:
        """The first step, which does not happen if the image shows too little."""
        model, floor = self.model, self.setup.person.floor
        if not (states := start.first_states(model, self._layout.means, self.setup, detections)):
            return False
        if detections and detections.view.is_assumed and self.setup.calibrates:
            hips = Bodies(model, states[0][None], 1.0).points(["body"]).value[0, 0]
            self.calibration = SelfCalibration(self._layout, detections.view, hips)
        if floor is None and (detections is None or detections.view.centre[2] > LOWEST_CAMERA):
            floor = 0.0
        if self.setup.seat:
            self._seat = SeatModel(self.setup.seat, self.setup.side, float(states[0][model.columns("facing")][0]))
        elif any(limb.kind == "leg" for limb in model.limbs):
            self._floor = FloorModel(self._layout, self.setup.noise, floor, is_fixed=detections is None)
        if detections is None or not self.setup.adapts_shape:
            # IMUs say nothing of lengths, and their errors would be taken for some.
            shape = model.columns(*SHAPE)
            self._layout.means[shape], self._layout.deviations[shape] = states[0][shape], 0.0
        self.hypotheses = hypotheses = Hypotheses.of_prior(self._layout, len(states))
        hypotheses.means[:, : len(states[0])] = states
        hypotheses.log_weights -= FACING_HANDICAP * np.arange(len(states))
        self._motion.loosen(hypotheses, np.arange(model.moving.stop), start.first_deviations(model, self.setup))
        if self._seat and detections and detections.colour:
            # Any patch would do for a hand that nothing has placed yet.
            detections = replace(detections, colour=replace(detections.colour, tracked=None, candidates=()))
        if detections is None:
            hypotheses.reset(given := model.columns("x", "y", "facing"), states[0][given], 0.0)
        # Headings are guessed from the pose, so the orientations wait for the next step.
        self.imus.take({s: reading for s, reading in readings.items() if not reading.is_oriented}, hypotheses, elapsed)
        self._predicted = self.bodies(1)
        observations = self._priors(time, None) + self.imus.gravity()
        self._refine(observations + (self._observe(time, detections) if detections else []), FIRST_ITERATIONS)
        self._select()
        self._judge(detections)
        return True

    def bodies(self, count: int | None = None, *, differentiate: bool = False) -> Bodies:
        """The first hypotheses. A step asks for the same ones again and again, and they are placed only once."""
        states = self.hypotheses.means[:count]
        if (key := (states.tobytes(), self.elapsed, differentiate)) not in self._placed:
            self._placed[key] = Bodies(self.model, states.copy(), self.elapsed, differentiate=differentiate)
        return self._placed[key]

    @property
    def is_strained(self) -> bool:
        """A wrong pose lives by stretching bones and bending straps, which would take minutes to come back."""
        state, known = self.hypotheses.means[0], self.setup.person.known
        bones = list({segment[2:] for limb in self.model.limbs for segment in limb.segments} - known.keys())
        columns = self.model.columns(*bones) if bones else np.zeros(0, int)
        stretches = (
            np.abs(state[columns] - self._layout.means[columns]) - MOST_STRETCH * self._layout.deviations[columns]
        )
        swings = [norm(state[imu.swing]) for imu in self.imus.worn.values() if imu.segment in BONES]
        return bool(self._has_keypoints() and ((stretches > 1e-6).any() or max(swings, default=0.0) > MOST_SWING))

    def as_seen(self, detections: Detections | None) -> Detections | None:
        """With the view as it is estimated, where it was not known."""
        if self.calibration and detections:
            return detections.seen_from(self.calibration.view(self.hypotheses.means[0]))
        return detections

    def in_room(self, pose: Pose, state: Array) -> Pose:
        """Where the camera is estimated, the pose of this state gets it too, and the origin moves to the floor."""
        if self.calibration is None or self._floor is None:
            return pose
        floor, measures = self._floor.height(state), pose.measures | self.calibration.measures(state)
        measures["camera_z"] -= floor
        return replace(pose, measures=measures).transformed(Transform(translation=np.array([0, 0, -floor])))

    def _predict(self, elapsed: float, readings: Mapping[str, Reading], detections: Detections | None) -> None:
        if new := self.imus.take(readings, self.hypotheses, elapsed):
            self.hypotheses = self.imus.align(new, self.hypotheses, is_blind=not self.cameras)
            if self._seat and not self._has_keypoints():
                self.hypotheses = self.imus.arm_hypotheses(new, self.hypotheses, self._motion)
        self.elapsed, model, hypotheses = elapsed, self.model, self.hypotheses
        with hypotheses.recording() if self.setup.smooths else nullcontext():
            self._motion.drift(hypotheses, elapsed, self.imus.briskness(elapsed))
            if detections and detections.camera == min(self.cameras, default=None):
                self._motion.anchor(hypotheses, (self.as_seen(detections) or detections).view.centre)
            if self._seat:
                self._motion.walk(hypotheses, self._seat.walks(self.imus.jolt, is_felt="torso" in readings), elapsed)
            hypotheses.integrate(model.moving, model.rates, elapsed / 2)
            self.imus.predict(hypotheses, elapsed)
            hypotheses.integrate(model.moving, model.rates, elapsed / 2)
        self._predicted, self.steps = self.bodies(1), self.steps + 1

    def _priors(self, time: float, step: float | None) -> list[Observation]:
        """``step`` is None at the start, where each counts as much as in a second."""
        watching, elapsed = self._watching(time), step or 1.0
        ambiguous = BONES.keys() - self.imus.readings.keys() if len(watching) <= 1 else set()
        found = [self._posture.observe(elapsed, ambiguous), lengths.observe(self.setup.person.known, elapsed)]
        if self._seat:
            found.append(self._seat.observe(step, self._predicted, is_felt="torso" in self.imus.readings))
        if self._floor:
            found.append(self._floor.observe(elapsed, self._sole_speeds(watching)))
        return found

    def _sole_speeds(self, watching: Sequence[CameraCues]) -> dict[str, float]:
        if seen := [camera.keypoints.speeds for camera in watching if camera.keypoints]:
            return {name: max(found) for name in SOLES if (found := [view[name] for view in seen if name in view])}
        own = zip(SOLES, norm(self._predicted.velocities(SOLES).value[0]).tolist(), strict=True)
        return {name: speed for name, speed in own if watching or f"{name[0]}_shank" in self.imus.worn}

    def _observe(self, time: float, detections: Detections) -> list[Observation]:
        if detections.camera not in self.cameras:
            is_the_clock = not self.cameras and not self.setup.straps
            self.cameras[detections.camera] = CameraCues(
                self._layout, self.model, self.setup, is_the_clock=is_the_clock
            )
            self.hypotheses.grow(self._layout)
        camera = self.cameras[detections.camera]
        lens = Lens(detections.view, self.bodies(1), self._predicted, camera.delay, self.calibration)
        if self._seat:
            self._seat.watch(detections, float(lens.depths(["torso"])[0]), min(time - camera.time, 0.2))
        if self.imus.feels(self.setup.side) and camera.sees_hand_again(detections):
            # The accelerometer has drifted meanwhile, by more than the filter believes.
            arm = Limb(self.setup.side, "arm")
            self._motion.loosen(self.hypotheses, self.model.angles_of(arm), CHALLENGER_GUESS)
            self.imus.forget_speeds(self.hypotheses, arm.segments)
        others = [other.centre for other in self._watching(time) if other is not camera]
        limb, calm = self.imus.direction(self.setup.side), self.imus.calm_joints(self.hypotheses)
        return camera.observe(detections, lens, time, limb, calm, lens.parallax(others) if others else None)

    def _has_keypoints(self) -> bool:
        return any("keypoints" in camera.records for camera in self.cameras.values())

    def _watching(self, time: float) -> list[CameraCues]:
        return [camera for camera in self.cameras.values() if time - camera.supported_at < WATCHING]

    def _refine(self, observations: Sequence[Observation], iterations: int) -> None:
        def problem(states: Array) -> list[Residual]:
            bodies = Bodies(self.model, states, self.elapsed, differentiate=True)
            return [residual for observation in observations for residual in observation.residuals(bodies)]

        self.observations, self._placed = observations, {}
        if observations:
            angles = np.concatenate(
                [np.arange(self.model.moving.stop), *(imu.heading for imu in self.imus.worn.values())]
            )
            # IMUs that rest only repeat themselves, and the priors would decide before any movement could.
            news = 1.0 if self.cameras else min(max(self.imus.briskness(self.elapsed).values(), default=1.0), 1.0) ** 4
            self.hypotheses.log_weights += news * TEMPERING * refine(self.hypotheses, problem, angles, iterations)

    def _select(self) -> None:
        """Sorts the hypotheses, and drops the hopeless ones and those that have met a better one."""
        log_weights, kept = self.hypotheses.log_weights, list[int]()
        log_weights -= log_weights.max()
        if len(log_weights) == 1:
            return
        points = self.bodies().points([joint for limb in self.model.limbs for joint in limb.joints]).value
        # While a limb hangs, hypotheses with different headings put it in the same place.
        columns = [column for imu in self.imus.worn.values() for column in imu.heading]
        headings = np.hstack([self.hypotheses.means[:, columns], np.sqrt(self.hypotheses.variances[:, columns])])
        for row in np.argsort(-log_weights).tolist():
            is_near = norm(points[kept] - points[row]).max(axis=1) < SAME_PLACE
            has_met = (is_near & (np.abs(headings[kept] - headings[row]) < SAME_HEADING).all(axis=1)).any()
            if not kept or (log_weights[row] > -HOPELESS and not has_met):
                kept.append(row)
        self.hypotheses = self.hypotheses[kept]

    def _judge(self, detections: Detections | None) -> None:
        is_felt = self.imus.feels(self.setup.side)
        self.seen = (
            self.cameras[detections.camera].judge(self.bodies(1), is_felt=is_felt) if detections else frozenset()
        )

    def _challenge(self, limb: Limb, detections: Detections | None) -> None:
        """Adds a hypothesis that has this limb elsewhere, if the particles find a likely one."""
        gravity, cameras = self.imus.gravity(), self.cameras.values()
        measured = [segment in self.imus.oriented_segments for segment in limb.segments]
        is_full = len(self.hypotheses) >= MOST_HYPOTHESES and self.hypotheses.log_weights[-1] > -REPLACEABLE
        if is_full or all(measured) or any(camera.cover.is_on for camera in cameras):
            return
        challenger = self.hypotheses[[0]]
        for keypoints in filter(None, (camera.keypoints for camera in cameras)):
            keypoints.forget(challenger, self._layout, limb.joints[1:])
        bodies = Bodies(self.model, np.vstack([challenger.means, self.hypotheses.means[1:]]), self.elapsed)
        state = search.other_pose(
            limb, measured, bodies, [*self.observations, *gravity], detections, self.setup.particles, self._rng
        )
        if state is not None:
            challenger.means[0], challenger.log_weights = state, challenger.log_weights - CHALLENGER_HANDICAP
            self.imus.forget(challenger, limb)
            self._motion.loosen(challenger, self.model.angles_of(limb), CHALLENGER_GUESS)
            kept = len(self.hypotheses) - (len(self.hypotheses) >= MOST_HYPOTHESES)
            self.hypotheses = self.hypotheses[list(range(kept))].joined(challenger)
