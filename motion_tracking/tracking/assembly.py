"""Each preset's tracker, put together from the settings.

Each is imported as it is made, since they bring Numba along, and a process needs only one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import IO, TYPE_CHECKING

from motion_tracking.body.skeleton import LIMBS, Limb
from motion_tracking.body.straps import Strap
from motion_tracking.core.segments import BODY_SEGMENTS, FOREARM, TRUNK, UPPER_ARM
from motion_tracking.core.tracker import Tracker, TrackerSettings
from motion_tracking.estimation.strategies import STRATEGIES
from motion_tracking.measurements.settings import NoiseSettings
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.activity.storage import read_model
from motion_tracking.papers.arm.settings import ArmSettings
from motion_tracking.papers.arm.straps import straps_of
from motion_tracking.papers.catalogue import chosen
from motion_tracking.papers.full_body.settings import FullBodySettings
from motion_tracking.papers.upper_body.settings import UpperBodySettings
from motion_tracking.perception.inertial.placement import PlacementSettings
from motion_tracking.tracking.settings import PersonSettings

if TYPE_CHECKING:
    from motion_tracking.tracking.best import Smoother
    from motion_tracking.tracking.setup import Setup

Values = Mapping[str, object]
USUAL_PARTICLES = 400


def make_tracker(values: Values) -> Tracker:
    return _MAKERS[TrackerSettings.from_values(values).name](values)


def make_smoother(tracker: Tracker, spool: IO[bytes]) -> Smoother | None:
    """None if the tracker's method has none."""
    from motion_tracking.tracking.best import Smoother
    from motion_tracking.tracking.tracker import BodyTracker

    return Smoother(tracker, spool) if isinstance(tracker, BodyTracker) and tracker.method not in STRATEGIES else None


def _settings(values: Values) -> TrackerSettings:
    return TrackerSettings.from_values({"tracker.particles": USUAL_PARTICLES, **values})


def _setup(values: Values) -> Setup:
    from motion_tracking.tracking.setup import Setup

    settings, rotations = _settings(values), PlacementSettings.from_values(values).segment_from_sensor()
    return Setup(
        *chosen(settings, settings.name),
        settings.particles,
        settings.seed,
        NoiseSettings.from_values(values),
        PersonSettings.from_values(values),
        straps=dict(zip(BODY_SEGMENTS, map(Strap, rotations), strict=True)),
        guesses_axes="sensors.down" not in values,
        side=ArmSettings.from_values(values).side[0],
    )


def _body(values: Values) -> Tracker:
    from motion_tracking.tracking.tracker import BodyTracker

    setup = replace(_setup(values), calibrates=True)
    if (path := ActivitySettings.from_values(values).model) and (model := read_model(path)).activities:
        from motion_tracking.tracking.learnt_poses import LearntPoses

        setup = replace(setup, learnt_poses=partial(LearntPoses, model, setup.straps, setup.seed))
    return BodyTracker(setup)


def _full_body(values: Values) -> Tracker:
    from motion_tracking.papers.full_body.tracker import TopDownTracker
    from motion_tracking.tracking.tracker import BodyTracker

    own, setup = FullBodySettings.from_values(values), _setup(values)
    straps = setup.straps if "accelerometers" in setup.cues else {}
    setup = replace(
        setup,
        noise=NoiseSettings.from_values({"noise.strap": own.strap_error, **values}),
        person=PersonSettings.from_values({"person.height": own.height, "person.floor": own.floor, **values}),
        straps=straps,
        needs_camera=setup.cues != ("accelerometers",),
        blind_start=(3.0, 0.0, math.pi),
        fills_in=setup.cues == ("accelerometers",),
        needed_imus=frozenset(frozenset([segment]) for segment in straps),
    )
    if setup.method == "refined":
        return BodyTracker(setup)
    return TopDownTracker(_settings(values), PlacementSettings.from_values(values), BodyTracker(setup))


def _arm(values: Values) -> Tracker:
    from motion_tracking.measurements.seat import Seat
    from motion_tracking.papers.arm.tracker import ArmTracker
    from motion_tracking.tracking.reports import OneArm
    from motion_tracking.tracking.tracker import BodyTracker

    arm, straps, setup = ArmSettings.from_values(values), straps_of(values), _setup(values)
    limb = Limb(setup.side, "arm")
    segments = dict(zip((UPPER_ARM, FOREARM, TRUNK), (*limb.segments, "torso"), strict=True))
    person = replace(
        setup.person,
        upper_arm_length=arm.upper_arm_length or setup.person.upper_arm_length,
        forearm_length=arm.forearm_length or setup.person.forearm_length,
        lost_after=arm.lost_after,
    )
    setup = replace(
        setup,
        person=person,
        straps={segments[name]: strap for name, strap in straps.items()},
        guesses_axes=False,
        limbs=(limb,),
        seat=Seat(-arm.sign * arm.camera_side, arm.shoulder),
        aliases={"": segments[arm.imu_segment], **segments},
        needed_joint=limb.joints[-1],
        needs_camera=True,
        needed_imus=frozenset([frozenset(limb.segments)]),
    )
    fused = BodyTracker(setup, OneArm(arm, sees_lean="keypoints" in setup.cues))
    return fused if setup.method == "fused" else ArmTracker(TrackerSettings.from_values(values), arm, straps, fused)


def _upper_body(values: Values) -> Tracker:
    own, settings = UpperBodySettings.from_values(values), _settings(values)
    if chosen(settings, "upper_body").method in STRATEGIES:
        from motion_tracking.papers.upper_body.tracker import UpperBodyTracker

        return UpperBodyTracker(settings, own)
    from motion_tracking.tracking.reports import Skeleton
    from motion_tracking.tracking.tracker import BodyTracker

    setup, arms = _setup(values), tuple(limb for limb in LIMBS if limb.kind == "arm")
    person = replace(setup.person, lost_after=own.lost_after)
    setup = replace(setup, person=person, straps={}, limbs=arms, needs_camera=True, adapts_shape=own.adapt_size)
    return BodyTracker(setup, Skeleton(arms, shows_cloud=True))


def _activity(values: Values) -> Tracker:
    from motion_tracking.papers.activity.tracker import ActivityTracker

    def make_body(worn: PlacementSettings) -> Tracker:
        axes = {"sensors.down": worn.down, "sensors.outward": worn.outward}
        return _body({**values, **axes, "tracker.name": "body", "tracker.method": None, "activity.model": None})

    own, placement = ActivitySettings.from_values(values), PlacementSettings.from_values(values)
    return ActivityTracker(_settings(values), own, placement, read_model(str(own.model)), make_body)


_MAKERS: dict[str, Callable[[Values], Tracker]] = {
    "body": _body,
    "arm": _arm,
    "upper_body": _upper_body,
    "full_body": _full_body,
    "activity": _activity,
}
