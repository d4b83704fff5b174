"""The activity tracker: gathers the sensors' samples into steps, and gives each a label and a pose."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from motion_tracking.body.skeleton import JOINT_NAMES
from motion_tracking.body.whole_pose import ANGLE_NAMES
from motion_tracking.core.detections import Measurement
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.core.measurements import ImuSample, to_ns, to_seconds
from motion_tracking.core.pose import IDLE, UNKNOWN, Activity, Pose, Status
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.core.tracker import Tracker, TrackerSettings
from motion_tracking.papers.activity.belief import Belief, Method
from motion_tracking.papers.activity.captured import FEWEST_SENSORS, Captured
from motion_tracking.papers.activity.merging import Placing, merged
from motion_tracking.papers.activity.model import RATE, ActivityModel
from motion_tracking.papers.activity.plain import PlainMethod
from motion_tracking.papers.activity.refined import RefinedMethod
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.activity.steadying import Steadying
from motion_tracking.papers.activity.worn.recogniser import Recogniser
from motion_tracking.papers.catalogue import chosen
from motion_tracking.perception.inertial.placement import PlacementSettings

PERIOD_NS, EARLY_NS = to_ns(1 / RATE), to_ns(0.002)
SILENT_NS = to_ns(0.3)
LONGEST_STEP = 1.0
CAPTURED_DWELL, WORN_DWELL = 0.4, 0.8
"""Seconds for which a doubtful label must lead before it is shown live."""


class ActivityTracker:
    """The hips stay over the origin, and the person faces +x at first.

    ``make_body`` makes the tracker that gives the pose in activities that were learnt from worn sensors alone.
    Without it, those get only a label.
    """

    joint_names, angle_names = JOINT_NAMES, ANGLE_NAMES
    measure_names: tuple[str, ...] = ()

    def __init__(
        self,
        settings: TrackerSettings,
        own: ActivitySettings,
        placement: PlacementSettings,
        model: ActivityModel,
        make_body: Callable[[PlacementSettings], Tracker] | None = None,
    ) -> None:
        self._settings, self._own, self._placement, self.model = settings, own, placement, model
        self.method, self.cues = chosen(settings, "activity")
        self.labels = (*model.names, IDLE, UNKNOWN)
        self._rows = {segment: BODY_SEGMENTS.index(segment) for segment in own.sensors}
        self._has_captured = bool(model.activities) and len(own.sensors) >= FEWEST_SENSORS
        self._has_worn = self.method != "plain" and bool(model.worn and self._rows.keys() & model.worn.sensors)
        if not (self._has_captured or self._has_worn):
            raise InputError(self._why_unusable())
        self._as_worn = model.worn.placement if model.worn and placement == PlacementSettings() else placement
        self._body = make_body(self._as_worn) if make_body and self._has_worn else None
        self.reset()

    def prepare(self) -> None:
        if self._body:
            self._body.prepare()
        for step in range(3):
            for segment in self._rows:
                self.update(ImuSample(step * PERIOD_NS, orientation=np.array([0.0, 0.0, 0.0, 1.0]), segment=segment))
        self.reset()

    def reset(self) -> None:
        own, worn, steps = self._own, self.model.worn, round(self._own.hindsight * RATE) + 1
        self._captured = Captured(self.model, self._method(steps), own, self._placement) if self._has_captured else None
        self._recogniser = None
        if worn and self._has_worn:
            long_axes = self._as_worn.segment_from_sensor()[list(map(BODY_SEGMENTS.index, worn.sensors)), 2]
            self._recogniser = Recogniser(worn, long_axes, own.hindsight, own.tolerance)
        if self._body:
            self._body.reset()
        self._body_pose = Pose(0, Status.STARTING)
        self._turned: list[str] = []
        self._steadying, self._placing = Steadying(WORN_DWELL if self._has_worn else CAPTURED_DWELL), Placing()
        self._stamps_ns: deque[int] = deque(maxlen=steps)
        self._newest: dict[int, ImuSample] = {}
        self._due_ns: int | None = None
        self._stepped_ns: int | None = None

    def warnings(self) -> Iterator[str]:
        if silent := [segment for segment, row in self._rows.items() if row not in self._newest]:
            yield f"no orientation came from {', '.join(silent)}; see activity.sensors"
        if self.model.worn and not self._has_worn:
            needs = f"the method refined, and one of {', '.join(self.model.worn.sensors)} in activity.sensors"
            yield f"the activities that were learnt from worn sensors were not looked for: they need {needs}"
        if self._recogniser and (turned := self._recogniser.turned_sensors):
            yield f"the sensor on {', '.join(turned)} was taken to be turned over from how it was learnt"
        captured = None if self._recogniser else self._captured
        if captured and not captured.strapping.is_calibrated and self._own.standing != "never":
            yield (
                "the person never stood still, so the sensors are taken to sit as sensors.down and sensors.outward "
                "say; stand for a second at the start, or see activity.standing"
            )

    def absorb(self, sample: ImuSample, /) -> None:
        if self._keep(sample) and self._body:
            self._body.absorb(self._for_body(sample))

    def update(self, sample: Measurement, /) -> Pose | None:
        """A step is due at ``RATE``, as soon as every sensor that is not silent has reached its time."""
        if not isinstance(sample, ImuSample):
            return None
        if self._keep(sample) and self._body:
            pose = self._body.update(self._for_body(sample))
            # The last pose bridges a new start.
            self._body_pose = pose if pose and pose.status is not Status.STARTING else self._body_pose
        now_ns = sample.stamp_ns
        if self._due_ns is None:
            self._due_ns = now_ns + PERIOD_NS
        if now_ns < self._due_ns - EARLY_NS:
            return None
        stamps = [held.stamp_ns for held in self._newest.values()]
        if now_ns - min(stamps, default=now_ns) > SILENT_NS and now_ns - self._due_ns > SILENT_NS:
            # All have been silent, and the others get a moment to come back too.
            self._due_ns = now_ns + PERIOD_NS
            return None
        is_awaited = any(now_ns - SILENT_NS <= stamp_ns < self._due_ns - EARLY_NS for stamp_ns in stamps)
        if is_awaited and not self._is_overdue(now_ns):
            return None
        self._due_ns = max(self._due_ns + PERIOD_NS, now_ns + PERIOD_NS // 2)
        return self._step(now_ns)

    def _why_unusable(self) -> str:
        if self.model.activities or not self.model.worn:
            return f"activity.sensors needs at least {FEWEST_SENSORS} different segments"
        if self.method == "plain":
            return "the method plain needs activities from motion capture, and this model has none"
        return f"activity.sensors names none of the model's sensors, which are {', '.join(self.model.worn.sensors)}"

    def _method(self, steps: int) -> Method:
        rng, count = np.random.default_rng(self._settings.seed), self._settings.particles
        if self.method == "plain":
            return PlainMethod(self.model, count, rng)
        return RefinedMethod(self.model, count, rng, steps, self._own.tolerance)

    def _keep(self, sample: ImuSample) -> bool:
        if sample.segment not in self._rows or sample.orientation is None:
            return False
        self._newest[self._rows[sample.segment]] = sample
        if self._recogniser:
            self._recogniser.absorb(sample)
        return True

    def _for_body(self, sample: ImuSample) -> ImuSample:
        assert self._body is not None
        assert self._recogniser is not None
        if (turned := self._recogniser.turned_sensors) != self._turned:
            self._turned = turned
            self._body.reset()
        return self._recogniser.as_learnt(sample)

    def _is_overdue(self, now_ns: int) -> bool:
        """A slower sensor is not waited for, but neither is one step taken for each of those that share a stamp."""
        assert self._due_ns is not None
        is_first = sum(held.stamp_ns == now_ns for held in self._newest.values()) == 1
        was_due = any(self._due_ns - EARLY_NS <= held.stamp_ns < now_ns for held in self._newest.values())
        return is_first and was_due and now_ns >= self._due_ns + PERIOD_NS // 2

    def _step(self, now_ns: int) -> Pose:
        elapsed = min(to_seconds(now_ns - self._stepped_ns), LONGEST_STEP) if self._stepped_ns else 1 / RATE
        self._stepped_ns = now_ns
        samples = {row: held for row, held in self._newest.items() if now_ns - held.stamp_ns <= SILENT_NS}
        pose, belief = None, None
        if self._captured and len(samples) >= FEWEST_SENSORS:
            pose, belief = self._captured.step(now_ns, samples, elapsed)
        if not (belief or (self._recogniser and samples)):
            self._stamps_ns.clear()
            return Pose(now_ns, Status.LOST)
        self._stamps_ns.append(now_ns)
        history = self._history(belief, elapsed)
        if pose is None or self._recogniser:
            pose = self._fitting_pose(pose, int(history[-1].argmax()))
        status = Status.TRACKING if len(samples) == len(self._rows) else Status.DEGRADED
        activity = Activity(self.labels, history, belief.particles if belief else None)
        return replace(pose, stamp_ns=now_ns, status=status if pose.joints else pose.status, activity=activity)

    def _history(self, belief: Belief | None, elapsed: float) -> Array:
        steps = len(self._stamps_ns) if self._recogniser or not belief else len(belief.history)
        captured, worn = (
            np.eye(count + 2)[[-1] * steps]
            for count in (len(self.model.activities), len(self.model.names) - len(self.model.activities))
        )
        is_resting = trusts_worn = False
        if belief:
            captured[-len(belief.history) :], is_resting = belief.history[-steps:], belief.is_resting
        if self._recogniser:
            worn = self._recogniser.history(np.array(self._stamps_ns))
            is_resting, trusts_worn = self._recogniser.is_resting, self._recogniser.is_complete
        history = merged(captured, worn, trusts_worn=trusts_worn) if self.model.worn else captured
        if self.method != "plain":
            history[-1] = self._steadying.steadied(history[-1], elapsed, is_resting=is_resting)
        return history

    def _fitting_pose(self, learnt: Pose | None, label: int) -> Pose:
        """The learnt pose in an activity that has one, and else the body tracker's."""
        if learnt and (label < len(self.model.activities) or not self._body_pose.joints):
            return self._placing.placed(learnt, is_worn=False)
        return self._placing.placed(self._body_pose, is_worn=True)
