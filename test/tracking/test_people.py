"""Several people and depth, through the feed and the trackers, with the simulator's keypoints."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from motion_tracking.core.depth import DepthImage
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import norm
from motion_tracking.core.measurements import Keypoints, to_ns
from motion_tracking.core.pose import Status
from motion_tracking.core.transform_tree import Link, TransformTree
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.runtime.feed import Break, Feed
from motion_tracking.runtime.fusion import Fusion
from motion_tracking.runtime.keypoint_source import GivenKeypoints
from motion_tracking.runtime.offline import OfflineRun
from motion_tracking.runtime.sources import Links
from motion_tracking.simulation.keypoints import SimulatedDetector

BODY = {"tracker.name": "body", "tracker.particles": 100}
CLOTHES = {1: [50.0, 40, 20], 2: [40.0, -5, -35], 3: [70.0, -30, 30]}


@cache
def scene(name, people=2, **settings):
    own = {"people": people, "scene": name, "empty_room": 0, "motion": "squat", "width": 320, "height": 240} | settings
    rig = make_rig(BODY | {f"sim.{key}": value for key, value in own.items()})
    rig.people = cache(rig.people)
    return rig


def connected(kind, rig, **values):
    tree = TransformTree()
    tree.add(Link(0, "base_link", "camera", rig.view.world_from_camera), static=True)
    made = kind(BODY | values, tree)
    getattr(made, "feed", made).add_camera(rig.view.camera)
    return made, tree


def seen(rig, times, clothes=CLOTHES, visible=lambda t, person: True):
    """Each image's keypoints, in an order that keeps changing."""
    sensors = defaultdict(lambda: SimulatedDetector(len(sensors)))
    for step, t in enumerate(times):
        people = [
            replace(sensors[person].detect(joints, rig.view, t), appearance=np.tile(clothes[person], (4, 1)))
            for person, joints in rig.people(t).items()
            if visible(t, person)
        ][:: (-1) ** step]
        yield t, replace(people[0], others=tuple(people[1:])) if people else Keypoints.of_nobody(to_ns(t))


def sorted_out(rig, images, imus=(), each=lambda t, feed: None, **values):
    """For each image, the simulated person behind each id that it shows, the main person's first."""
    feed, found = connected(Feed, rig, **values)[0], {}
    for t, keypoints in images:
        each(t, feed)
        for segment in imus:
            feed.add_imu(rig.imu(t, to_ns(t), segment))
        feed.add_detection(keypoints, "camera")
        for item in feed.release(flush=True):
            if not isinstance(item, Break) and hasattr(item, "others"):
                chosen = {key: own for key, own in ({item.person: item.keypoints} | item.others).items() if own.names}
                found[t] = {key: nearest(rig, t, own) for key, own in chosen.items()}
    return found


def nearest(rig, t, keypoints):
    def miss(joints):
        names = ("l_shoulder", "r_shoulder", "l_ankle", "r_ankle")
        truth = rig.view.project(np.array([joints[name] for name in names])).reshape(2, 2, 2).mean(axis=1)
        return norm(
            keypoints.pixels[[keypoints.names.index(n) for n in names]].reshape(2, 2, 2).mean(axis=1) - truth
        ).sum()

    people = rig.people(t)
    return min(people, key=lambda person: miss(people[person]))


def pairs(found):
    return {pair for image in found.values() for pair in image.items()}


@pytest.mark.parametrize(("name", "twins"), [("cross", False), ("meet", False), ("leave", False), ("cross", True)])
def test_ids_last_through_crossings_and_absence(name, twins):
    rig = scene(name)

    def visible(t, person):
        near, far = (
            rig.view.normalised(rig.people(t).get(key, {"body": np.full(3, 9.0)})["body"])[0] for key in (1, 2)
        )
        return person == 1 or abs(near - far) > 0.08

    clothes = dict.fromkeys(CLOTHES, CLOTHES[1]) if twins else CLOTHES
    found = pairs(sorted_out(rig, seen(rig, np.arange(0.5, 11, 0.1), clothes, visible), **{"tracker.people": 2}))
    assert len(found) == len({key for key, _ in found}) == len({person for _, person in found}) == 2


@pytest.mark.parametrize("people", [1, 2])
def test_a_stranger_in_the_place_of_somebody_who_left_gets_another_id(people):
    rig = scene("stand", people=1)
    before, after = seen(rig, np.arange(0, 1, 0.1)), seen(rig, np.arange(2.5, 4.5, 0.1), {1: CLOTHES[2]})
    found = sorted_out(rig, [*before, *after], **{"tracker.people": people})
    assert [list(found[t]) for t in (0.5, max(found))] == [[1], [2]]


@pytest.mark.parametrize("choice", ["left", "right"])
def test_the_setting_chooses_the_one_person_and_the_next_is_chosen_on_request(choice):
    rig, answers = scene("stand"), []

    def ask(t, feed):
        if t == 1.0:
            answers.append(feed.people.choose_next())

    found = sorted_out(rig, seen(rig, np.arange(0, 2, 0.125)), each=ask, **{"person.choice": choice})
    order = sorted(
        (1, 2), key=lambda person: rig.view.project(rig.people(0)[person]["body"])[0], reverse=choice == "right"
    )
    assert answers == [True]
    assert [person for image in found.values() for person in image.values()] == [order[0]] * 8 + [order[1]] * 8


@pytest.mark.parametrize("choice", ["left", "right"])
def test_imus_pick_their_wearer_whoever_was_chosen(choice):
    rig = scene("stand")
    found = sorted_out(rig, seen(rig, np.arange(0, 6, 0.05)), ("l_thigh", "r_forearm"), **{"person.choice": choice})
    assert {person for t, image in found.items() if t > 4.5 for person in image.values()} == {1}


def test_each_person_gets_poses_and_a_last_one_that_says_lost():
    rig = scene("stand")
    fusion, poses = connected(Fusion, rig, **{"tracker.people": 3})[0], defaultdict(list)
    for _, keypoints in seen(rig, np.arange(0, 2.5, 0.1), visible=lambda t, person: t < 1 or person == 2):
        fusion.feed.add_detection(keypoints, "camera")
        for pose in fusion.advance(flush=True):
            poses[pose.id].append(pose)
    gone, stayed = sorted((poses[1], poses[2]), key=len)
    assert set(poses) == {None, 1, 2}
    assert [pose.status for pose in gone].index(Status.LOST) == len(gone) - 1
    assert norm(stayed[-1].joints["body"] - rig.people(2.4)[2]["body"]) < 0.3


def test_best_smooths_each_of_several_people():
    rig = scene("stand")
    events = [rig.view.camera, Links([Link(0, "base_link", "camera", rig.view.world_from_camera)], static=True)]
    events += [GivenKeypoints(keypoints, "camera", 0) for _, keypoints in seen(rig, np.arange(0, 1.5, 0.1))]
    causal, smoothed = (
        [pose for pose in OfflineRun(BODY | {"tracker.people": 2, "tracker.best": on}).poses(events) if pose.joints]
        for on in (False, True)
    )
    assert [(pose.stamp_ns, pose.id) for pose in smoothed] == [(pose.stamp_ns, pose.id) for pose in causal]
    for person in (1, 2):
        shifts = [
            norm(a.joints["body"] - b.joints["body"]) for a, b in zip(causal, smoothed, strict=True) if a.id == person
        ]
        assert 1e-3 < max(shifts) < 0.3


def test_several_people_need_keypoints():
    with pytest.raises(InputError, match="people is 2, which needs"):
        Feed({"tracker.name": "upper_body", "tracker.people": 2}, TransformTree())


@pytest.mark.parametrize(("cues", "is_near"), [("keypoints,depth", True), ("keypoints", False)])
def test_depth_gives_the_distance_of_a_small_person_whose_feet_are_unseen(cues, is_near):
    rig = scene("stand", people=1, depth=True, stature=1.5)
    fusion, tree = connected(Fusion, rig, **{"tracker.cues": tuple(cues.split(","))})
    tree.add(Link(0, "camera", "depth", rig.depth_camera.colour_from_depth), static=True)
    for t, keypoints in seen(rig, np.arange(0.5, 2, 0.1)):
        is_upper = np.array([not name.endswith(("knee", "ankle", "heel", "toe")) for name in keypoints.names])
        fusion.feed.add_depth(DepthImage(to_ns(t + 0.01), rig.depth(t + 0.01), rig.depth_camera.camera, "depth"))
        fusion.feed.add_detection(replace(keypoints, confidences=keypoints.confidences * is_upper), "camera")
        *_, pose = fusion.advance(flush=True)
    errors = [
        norm(pose.joints[name] - rig.joints(t)[name])
        for name in pose.joints
        if name.endswith(("shoulder", "elbow", "wrist"))
    ]
    assert (np.mean(errors) < 0.08) == is_near
