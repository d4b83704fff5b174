"""The body tracker with and without learnt poses, on HDM05's motion with simulated sensors. See docs/results.md."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from activity import ACTORS, HDM05, hdm05_takes, learn_without
from harness import has_data, print_header, print_row, run_parts

from motion_tracking.body.skeleton import JOINT_NAMES
from motion_tracking.core.camera import View
from motion_tracking.core.detections import Detections, Measurement
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Transform, norm, turn
from motion_tracking.core.guessed_view import guessed_camera
from motion_tracking.core.measurements import to_ns, to_seconds
from motion_tracking.graphs.rigs import make_activity_rig
from motion_tracking.learning.built_in import with_model
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.simulation.activity_rig import ActivityRig
from motion_tracking.simulation.keypoints import SimulatedDetector
from motion_tracking.tracking.assembly import make_tracker

FIRST_SEEN, UNSEEN, SEEN = 3.0, 4.0, 2.0
"""Seconds. The last two take turns."""
DISTANCE, BEARING = 6.0, 0.5


def _is_unseen(t: float) -> bool:
    return t > FIRST_SEEN and (t - FIRST_SEEN) % (UNSEEN + SEEN) < UNSEEN


def _recorded(actor: str) -> tuple[ActivityRig, list[Measurement]]:
    """The actor's second takes, joined in a random order."""
    seed, paths = ACTORS.index(actor), [str(path) for key, path in hdm05_takes().items() if key[::2] == (actor, 1)]
    motions = ",".join(np.random.default_rng(seed).permutation(paths))
    rig = make_activity_rig({"sim.motion": motions, "sim.seed": seed, "sim.imu_errors": 2.0})
    times, detector = np.arange(0, rig.duration, 1 / 60), SimulatedDetector(seed)
    middle = np.mean([rig.travelling_joints(t)["body"] for t in times[::60]], axis=0)
    place = Transform(turn("z", np.pi + BEARING) @ LINK_FROM_OPTICAL, middle + turn("z", BEARING)[:, 0] * DISTANCE)
    view = View(replace(guessed_camera(1920, 1080), is_guessed=False), place)
    found: list[Measurement] = [rig.imu(t, to_ns(t), segment) for t in times for segment in rig.imu_segments]
    seen = (t for t in times[::2] if not _is_unseen(t))
    found += (Detections(to_ns(t), view, detector.detect(rig.travelling_joints(t), view, t)) for t in seen)
    return rig, sorted(found, key=lambda item: item.stamp_ns)


def _errors(
    rig: ActivityRig, measurements: Sequence[Measurement], sensors: Sequence[str], model: str | None
) -> Iterator[tuple[bool, float, float]]:
    """For each pose in a take: whether it is unseen, and the mm of the limbs' joints from the hips and of the hips."""
    tracker = make_tracker({"tracker.name": "body", "activity.model": model})
    given = (item for item in measurements if getattr(item, "segment", sensors[0]) in sensors)
    for pose in filter(None, map(tracker.update, given)):
        if pose.joints and rig.activity(t := to_seconds(pose.stamp_ns)):
            truth = rig.travelling_joints(t)
            misses = 1000 * np.array([pose.joints[name] - truth[name] for name in JOINT_NAMES])
            yield _is_unseen(t), norm(misses - misses[0])[3:].mean(), float(norm(misses[0]))


def unseen(scratch: Path) -> None:
    """HDM05: the camera is cut off for four seconds in every six. No model has seen the actor."""
    if not has_data(HDM05):
        return
    recordings = {actor: _recorded(actor) for actor in ACTORS}
    learnt = {actor: str(learn_without(scratch, actor)) for actor in ACTORS}
    other = dict.fromkeys(ACTORS, with_model({"tracker.name": "activity"})["activity.model"])
    six, two = ActivitySettings().sensors, ("r_forearm", "l_shank")
    print_header("Sensors", "Model", "Unseen: from the hips (mm)", "Each actor", "Unseen: the hips (mm)", "Seen (mm)")
    for sensors, title, models in (
        (six, "None", {}),
        (six, "These activities", learnt),
        (six, "The simulator's", other),
        (two, "None", {}),
        (two, "These activities", learnt),
    ):
        each = [np.array(list(_errors(*recordings[actor], sensors, models.get(actor)))) for actor in ACTORS]
        is_unseen, joints, hips = np.vstack(each).T
        actors = ", ".join(f"{own[own[:, 0] > 0, 1].mean():.0f}" for own in each)
        rows = is_unseen > 0
        print_row(len(sensors), title, joints[rows].mean(), actors, hips[rows].mean(), joints[~rows].mean())


if __name__ == "__main__":
    run_parts(__doc__, [unseen])
