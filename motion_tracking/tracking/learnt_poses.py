"""The poses of learnt activities, as a prior for a person who wears IMUs and whom no camera sees."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from motion_tracking.body.straps import Strap
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.measurements import stance_prior
from motion_tracking.measurements.base import Observation
from motion_tracking.papers.activity.belief import Belief
from motion_tracking.papers.activity.captured import FEWEST_SENSORS
from motion_tracking.papers.activity.model import RATE, ActivityModel
from motion_tracking.papers.activity.readings import Reader
from motion_tracking.papers.activity.refined import RefinedMethod
from motion_tracking.papers.activity.strapping import Strapping
from motion_tracking.tracking.readings import Reading

PARTICLES = 400
SHORTEST_STEP = 0.75 / RATE
"""The activities move on by whole frames, so a faster camera's steps are gathered."""


class LearntPoses:
    """Follows the activity all the time, so that it is known by the time that the person goes out of sight."""

    def __init__(self, model: ActivityModel, straps: Mapping[str, Strap], seed: int) -> None:
        self._model, self._seed = model, seed
        rotations = [straps.get(segment, Strap()).segment_from_sensor for segment in BODY_SEGMENTS]
        self._strapping, self._reader = Strapping(np.array(rotations), "auto"), Reader(len(BODY_SEGMENTS))
        self._belief: Belief | None = None
        self._waited = 0.0

    def observe(self, readings: Mapping[str, Reading], elapsed: float, *, is_watched: bool) -> list[Observation]:
        """For each step. The prior fades as the movement becomes unknown."""
        self._waited += elapsed
        if self._waited >= SHORTEST_STEP:
            self._belief, self._waited = self._follow(readings, self._waited), 0.0
        if is_watched or self._belief is None or self._belief.covariance is None:
            return []
        prior = stance_prior.observe(self._belief.stance, self._belief.covariance, elapsed)
        return [prior.weighted(1 - float(self._belief.history[-1, -1]))]

    @cached_property
    def _method(self) -> RefinedMethod:
        """Made late, since a filter is made for each image until one shows a person."""
        return RefinedMethod(self._model, PARTICLES, np.random.default_rng(self._seed), steps=2, tolerance=1.0)

    def _follow(self, readings: Mapping[str, Reading], elapsed: float) -> Belief | None:
        sensors = [row for row, name in enumerate(BODY_SEGMENTS) if name in readings and readings[name].is_oriented]
        if len(sensors) < FEWEST_SENSORS:
            return None
        attitudes = np.full((len(BODY_SEGMENTS), 3, 3), np.nan)
        attitudes[sensors] = [readings[BODY_SEGMENTS[row]].step.rotation for row in sensors]
        if self._strapping.watch(attitudes @ self._strapping.sensor_from_segment, sensors, elapsed):
            self._reader = Reader(len(BODY_SEGMENTS))
        frames = attitudes @ self._strapping.sensor_from_segment
        return self._method.step(self._reader.read(frames, elapsed), sensors, elapsed)
