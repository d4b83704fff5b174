"""First guesses at each IMU's heading and strap, and second ones where the keypoints show those to be wrong."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from motion_tracking.body.model import angles_toward
from motion_tracking.body.skeleton import Limb
from motion_tracking.body.straps import Strap
from motion_tracking.core.geometry import AXES, Array, axis_vector, turn, unit
from motion_tracking.estimation.hypotheses import Hypotheses
from motion_tracking.measurements.base import Bodies
from motion_tracking.measurements.orientation import KNOWN_HEADING
from motion_tracking.measurements.worn import WornImu, columns_of

GIVEN_HEADING, GUESSED_HEADING, UNKNOWN_HEADING = 0.07, 0.6, 0.7
"""Standard deviations of a heading's cosine and sine."""
UNKNOWN_ROLL = 3.0
SHARED_WITHIN, SHARED_HEADING, SHARED_ROLL = 0.9, 0.07, 0.5
"""Radians: first guesses that agree so far may be of one heading, which each IMU then misses by so much."""
SHARED_ODDS = 2.0
"""As a logarithm, for one heading where the first guesses agree, and against it where they do not."""
SECTORS, RELAXED = 8, unit(np.array([0.1, 0.2, -1.0]))
"""The headings that are tried where no image hints at one, and an upper arm's direction meanwhile."""
ROUGHLY_DOWN = 0.6
MEMORY, CONVINCING, AGREEMENT, FAR_OFF = 10.0, 0.8, 0.7, 1.0
"""Of the second opinion: seconds remembered, seconds of a level limb, the share that agrees, and radians."""
_AXES = np.array([axis_vector(name) for name in AXES])


def align(hypotheses: Hypotheses, bodies: Bodies, imu: WornImu, rotation: Array) -> None:
    """Takes the heading that best fits each body's segment to this (reference from sensor) rotation."""
    strap = imu.strap
    if not strap.knows_roll:
        hypotheses.reset(imu.roll, 0.0, UNKNOWN_ROLL)
    if strap.heading is not None:
        error = KNOWN_HEADING if strap.is_heading_rough else GIVEN_HEADING
        hypotheses.reset(imu.heading, np.array([math.cos(strap.heading), math.sin(strap.heading)]), error)
    elif strap.knows_roll:
        turns = bodies.rotations([imu.segment])[:, 0] @ strap.segment_from_sensor @ rotation.T
        heading = np.column_stack([turns[:, 0, 0] + turns[:, 1, 1], turns[:, 1, 0] - turns[:, 0, 1]])
        hypotheses.reset(imu.heading, unit(heading), GUESSED_HEADING)
    else:
        hypotheses.reset(imu.heading, 0.0, UNKNOWN_HEADING)


def in_each_heading(hypotheses: Hypotheses, body: Bodies, limb: Limb, imu: WornImu, rotation: Array) -> Hypotheses:
    """The first of them, with a relaxed upper arm and the forearm along its IMU, for each possible heading."""
    given, model = imu.strap.heading, body.model
    headings = np.arange(SECTORS) * math.tau / SECTORS if given is None else np.array([given])
    lower = np.array([turn("z", heading) @ rotation @ imu.strap.along for heading in headings])
    upper, fanned = np.tile(RELAXED * [1, limb.sign, 1], (len(lower), 1)), hypotheses[[0] * len(lower)]
    fanned.means[:, model.angles_of(limb)[:4]] = angles_toward(limb, upper, lower @ body.rotations(["torso"])[0, 0])
    if given is None:
        fanned.reset(imu.heading, np.column_stack([np.cos(headings), np.sin(headings)]), KNOWN_HEADING / 2)
    return fanned


def with_one_heading(hypothesis: Hypotheses, imus: Sequence[WornImu], *, is_blind: bool) -> list[Hypotheses]:
    """IMUs with magnetometers share their heading. These are the hypotheses that those of this one do.

    If the first guesses disagree, that takes straps which are turned about their bones. Without a camera, the
    first IMU is then tried on each side of its segment.
    """
    if len(imus) < 2 or any(imu.strap.heading is not None or not imu.strap.knows_roll for imu in imus):
        return []
    guesses = hypothesis.means[0, columns_of(imus, "heading")] @ (1, 1j)
    common = guesses.mean() / max(abs(guesses.mean()), 1e-9)
    if np.abs(np.angle(guesses * common.conjugate())).max() < SHARED_WITHIN:
        return [_sharing(hypothesis, imus, common, np.zeros(len(imus)), SHARED_ODDS)]
    # A torso's IMU is on the chest or on the back.
    sides = (1, -1) if imus[0].segment == "torso" else (1, 1j, -1, -1j)
    commons = [guesses[0] * side for side in sides if is_blind]
    return [_sharing(hypothesis, imus, common, np.angle(common / guesses), -SHARED_ODDS) for common in commons]


def _sharing(hypothesis: Hypotheses, imus: Sequence[WornImu], common: complex, rolls: Array, odds: float) -> Hypotheses:
    shared, columns = hypothesis[[0]], columns_of(imus, "heading")
    shared.log_weights += odds
    shared.reset(columns.ravel(), np.tile([common.real, common.imag], len(imus)), SHARED_HEADING)
    for component in columns.T:
        shared.covariances[:, component[:, None], component] += GUESSED_HEADING**2
    shared.reset(columns_of(imus, "roll").ravel(), rolls, SHARED_ROLL)
    return shared


def as_if_standing(straps: Mapping[str, Strap], rotations: Mapping[str, Array]) -> dict[str, Strap]:
    """New straps where the axes that are meant to point down do not, on the torso or else on any segment."""
    downs = {segment: -(rotation @ straps[segment].along)[2] for segment, rotation in rotations.items()}
    if downs.get("torso", max(downs.values())) > ROUGHLY_DOWN:
        return {}
    return {
        segment: turned_to(straps[segment], _AXES[(_AXES @ rotation[2]).argmin()])
        for segment, rotation in rotations.items()
    }


def as_if_upright(strap: Strap, rotation: Array) -> Strap:
    """That of a trunk which is upright now. Only its forward axis is kept."""
    up, (forward, other, _) = rotation[2], strap.segment_from_sensor
    left = unit(np.cross(up, forward if abs(forward @ up) < 0.9 else other))
    return replace(strap, segment_from_sensor=np.array([np.cross(left, up), left, up]), knows_roll=True)


def turned_to(strap: Strap, along: Array) -> Strap:
    """The strap with another axis toward the hand or foot. The same side of the sensor faces out, if it can."""
    if strap.along @ along > 0.5:
        return strap
    face = np.array([0.0, 0.0, 1.0])
    if abs(along @ face) > 0.5 or abs(strap.along @ face) > 0.5:
        across = np.roll(along, 1)
        return replace(strap, segment_from_sensor=np.array([across, np.cross(across, along), -along]), knows_roll=False)
    old, new = (np.array([axis, face, np.cross(axis, face)]) for axis in (strap.along, along))
    return replace(strap, segment_from_sensor=strap.segment_from_sensor @ old.T @ new)


class SecondOpinion:
    """On an IMU's axis and heading, from the keypoint detector's own guess at the bone's direction.

    It is rough, but has no wrong solution to get stuck in, as the filter has after a wrong first guess.
    """

    def __init__(self) -> None:
        self._level, self._weights = np.zeros(len(AXES), complex), np.zeros(len(AXES))
        self._vertical, self._seconds = np.zeros(len(AXES)), 0.0

    def add(self, seen: Array, rotation: Array, period: float) -> None:
        """``seen`` is the bone's direction in the world, and ``rotation`` is reference from sensor."""
        felt, kept = _AXES @ rotation.T, math.exp(-period / MEMORY)
        across = felt[:, 0] - 1j * felt[:, 1]
        # A hanging limb has no heading, and the detector's errors would make one up.
        turns = complex(*seen[:2]) * across * np.abs(across) ** 2 * period
        self._level, self._weights = kept * self._level + turns, kept * self._weights + np.abs(turns)
        self._vertical = kept * self._vertical + period * (np.arcsin(felt[:, 2].clip(-1, 1)) - math.asin(seen[2])) ** 2
        self._seconds = kept * self._seconds + period

    def other_axis(self, strap: Strap) -> Array | None:
        """An axis that rises and falls with the bone, if the strap's plainly does not."""
        errors = np.sqrt(self._vertical / max(self._seconds, 1e-9))
        own = errors[(_AXES @ strap.along).argmax()]
        return _AXES[errors.argmin()] if own > FAR_OFF / 1.5 and errors.min() < own / 2.5 else None

    def other_heading(self, strap: Strap, heading: float) -> float | None:
        """Its own, if that is clear and far from this one."""
        axis = (_AXES @ strap.along).argmax()
        own = cmath.phase(self._level[axis])
        is_clear = abs(self._level[axis]) > max(CONVINCING, AGREEMENT * self._weights[axis])
        return own if is_clear and abs(math.remainder(own - heading, math.tau)) > FAR_OFF else None
