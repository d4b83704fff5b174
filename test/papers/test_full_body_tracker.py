from dataclasses import replace

import numpy as np
import pytest

from motion_tracking.body.skeleton import JOINT_NAMES
from motion_tracking.core.measurements import Frame, ImuSample, to_ns
from motion_tracking.core.pose import Status
from motion_tracking.core.transform_tree import Link
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.runtime.offline import OfflineRun
from motion_tracking.runtime.sources import Links

PAPER_CUES = {"tracker.name": "full_body", "tracker.cues": ("silhouette", "accelerometers")}


def recorded(seconds, **settings):
    rig = make_rig(
        {"tracker.name": "full_body", "sim.empty_room": 0.3}
        | {f"sim.{name}": value for name, value in settings.items()}
    )
    events = [Frame(to_ns(t), rig.image(t), "camera") for t in np.arange(0, seconds, 1 / 20)]
    for index, segment in enumerate(rig.imu_segments):
        events += [rig.imu(t, to_ns(t), segment) for t in np.arange(0.001 * index, seconds, 1 / (40 + 3 * index))]
    mount = Links([Link(0, "base_link", "camera", rig.view.world_from_camera)], static=True)
    return rig, [mount, rig.view.camera, *sorted(events, key=lambda event: event.stamp_ns)]


@pytest.fixture(scope="module")
def form():
    return recorded(5)


def track(events, **values):
    return list(OfflineRun(PAPER_CUES | {f"tracker.{name}": value for name, value in values.items()}).poses(events))


def error(rig, poses, origin=None):
    def misses(pose):
        truth = rig.joints(pose.stamp_ns / 1e9)
        shift = pose.joints[origin] - truth[origin] if origin else 0
        return [np.linalg.norm(pose.joints[name] - truth[name] - shift) for name in JOINT_NAMES[3:]]

    return np.mean(list(map(misses, poses)))


def test_it_starts_by_itself_and_follows_the_form(form):
    rig, events = form
    poses = track(events)
    assert [pose.status for pose in (poses[2], poses[20], poses[-1])] == [
        Status.STARTING,
        Status.TRACKING,
        Status.TRACKING,
    ]
    assert error(rig, poses[-50:]) < 0.08
    truth = rig.joints(1)
    assert poses[-1].details["shank_length"] == pytest.approx(
        np.linalg.norm(truth["l_knee"] - truth["l_ankle"]), abs=0.04
    )


def test_the_papers_method_follows_too(form):
    # It loses a limb with some seeds.
    runs = (track(form[1], method="top_down", particles=200, seed=seed) for seed in range(3))
    assert np.median([error(form[0], poses[-50:], "body") for poses in runs]) < 0.18


def test_a_sensor_that_drops_out_or_sends_nonsense_costs_only_its_own_cue(form):
    rig, events = form

    def spoilt(event):
        is_late = isinstance(event, ImuSample) and event.stamp_ns > 2e9
        return replace(event, acceleration=np.full(3, np.nan)) if is_late and event.segment == "l_thigh" else event

    kept = [spoilt(event) for event in events if getattr(event, "segment", "") != "r_shank" or event.stamp_ns < 1e9]
    poses = track(kept)
    assert (poses[-1].status, poses[-1].details["accelerometers"]) == (Status.DEGRADED, 7)
    assert error(rig, poses[-50:]) < 0.1


def test_a_person_who_leaves_is_lost_and_found_again():
    rig, events = recorded(4, occlusion=(1, 1.6))
    poses = track(events)
    assert [poses[row].status for row in (25, 48, -1)] == [Status.DEGRADED, Status.LOST, Status.TRACKING]
    assert error(rig, poses[-10:]) < 0.12


def test_accelerometers_alone_give_a_degraded_pose(form):
    poses = track(form[1][:900], cues=("accelerometers",))
    assert poses[-1].status == Status.DEGRADED
    assert poses[-1].joints["head"][2] - poses[-1].joints["l_ankle"][2] == pytest.approx(1.5, abs=0.15)
