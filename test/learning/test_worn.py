"""Learning from worn sensors alone. The signals are made up: each activity swings the limbs at a pace of its own."""

import re
import zipfile
from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motion_tracking import api
from motion_tracking.cli.main import main
from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import ImuSample
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.io.pose_table import read_pose_table
from motion_tracking.learning.built_in import with_model
from motion_tracking.learning.people import people_of
from motion_tracking.learning.recordings import read_streams
from motion_tracking.learning.worn import WornStudy, worn_take
from motion_tracking.papers.activity.model import ActivityModel
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.activity.storage import read_model, write_model
from motion_tracking.papers.activity.tracker import ActivityTracker
from motion_tracking.papers.activity.worn.features import (
    FRAMES,
    HALF_TURNS,
    LASTING,
    SIGNS,
    WIDTH,
    Averager,
    features_of,
)
from motion_tracking.papers.activity.worn.signals import resampled
from motion_tracking.perception.inertial.placement import PlacementSettings

SENSORS, PEOPLE = ("r_forearm", "r_thigh"), ("ann", "bob", "cy")
SWINGS = {"stroll": (0.0, 0.35, 0.9), "pedal": (1.1, 0.25, 1.5), "flail": (-1.3, 1.2, 2.6), "stand": (0.0, 0.0, 1.0)}
"""The limbs' mean angle and amplitude in radians, and the pace in Hz."""


def performed(activities, person=9, seconds=4, rate=25, upside_down=()):
    rng, times = np.random.default_rng(person), np.arange(seconds * rate) / rate
    style, samples = rng.normal(1, 0.07, 2), []
    for segment, askew in zip(SENSORS, rng.normal(0, 0.08, (2, 3)), strict=True):
        strap = Rotation.from_rotvec(askew) * Rotation.from_euler("z", np.pi * (segment in upside_down))
        for number, name in enumerate(activities):
            mean, amplitude, pace = SWINGS[name] * np.array([1, *style])
            phases = 2 * np.pi * pace * times
            angles, rates = mean + amplitude * np.sin(phases), 2 * np.pi * pace * amplitude * np.cos(phases)
            attitudes = Rotation.from_euler("y", np.pi / 2) * Rotation.from_rotvec(np.outer(angles, [0, 0, 1])) * strap
            forces = attitudes.inv().apply([0, 0, 9.81]) + rng.normal(0, 0.01 * rate**0.5, (len(times), 3))
            turns = strap.inv().apply(np.outer(rates, [0, 0, 1])) + rng.normal(0, 0.002 * rate**0.5, (len(times), 3))
            stamps = np.rint(1e9 * (1 + number * seconds + times)).astype(int).tolist()
            samples += map(ImuSample, stamps, forces, turns, attitudes.as_quat(), [segment] * len(times))
    return sorted(samples, key=lambda sample: sample.stamp_ns)


def streams_of(samples, sensors=SENSORS):
    return {segment: [sample for sample in samples if sample.segment == segment] for segment in sensors}


def write_logs(folder, pattern, samples):
    header = "time (s),ax (m/s^2),ay (m/s^2),az (m/s^2),gx (rad/s),gy (rad/s),gz (rad/s)"
    for segment, own in streams_of(samples).items():
        (log := folder / pattern.format(segment)).parent.mkdir(parents=True, exist_ok=True)
        rows = [[sample.stamp_ns / 1e9, *sample.acceleration, *sample.angular_velocity] for sample in own]
        np.savetxt(log, rows, delimiter=",", header=header, comments="")


@cache
def model(turned=None):
    takes = [
        worn_take(name, person, streams_of(performed([name], seed, upside_down=SENSORS * (person == turned))))
        for name in ("stroll", "pedal")
        for seed, person in enumerate(PEOPLE)
    ]
    return ActivityModel(worn=WornStudy(takes).model())


def live_labels(samples, known=None, method=None, sensors=SENSORS):
    own = TrackerSettings("activity", method), ActivitySettings(sensors=sensors), PlacementSettings()
    poses = filter(None, map(ActivityTracker(*own, known or model()).update, samples))
    return {pose.stamp_ns / 1e9 - 1: pose.activity.label for pose in poses}


def between(labels, start, end):
    return {label for time, label in labels.items() if start <= time < end}


@pytest.mark.parametrize("rate", [25, 100])
def test_the_live_label_follows_a_change_and_goes_straight_to_idle(rate):
    labels = live_labels(performed(["stroll", "pedal", "stand"], rate=rate))
    assert [label for label, _ in groupby(labels.values())] == ["unknown", "stroll", "pedal", "idle"]
    assert [between(labels, start + 1.5, start + 4) for start in (0, 4, 8)] == [{"stroll"}, {"pedal"}, {"idle"}]


def test_movement_that_was_not_learnt_is_unknown():
    assert between(live_labels(performed(["stroll", "flail"])), 6, 8) == {"unknown"}


def test_a_new_posture_of_the_chest_is_not_taken_for_a_sensor_that_is_turned_over():
    def leaning(angle, person):
        turn = Rotation.from_euler("z", angle)
        return [
            replace(s, segment="torso", acceleration=turn.apply(s.acceleration)) if s.segment == "r_forearm" else s
            for s in performed(["stand"], person)
        ]

    sensors = "torso", "r_thigh"
    takes = [worn_take("lie", name, streams_of(leaning(1.6, seed), sensors)) for seed, name in enumerate(PEOPLE)]
    known = ActivityModel(worn=WornStudy(takes).model())
    same, other = (between(live_labels(leaning(angle, 9), known, sensors=sensors), 2.5, 4) for angle in (1.6, -1.6))
    assert same == {"lie"}
    assert "lie" not in other


def test_the_lasting_view_evens_out_strides_and_forgets_a_sensor_that_fell_silent():
    averager, views = Averager(2), np.ones((2, 2, WIDTH))
    for step in range(50):
        lasting = averager.completed(views * (3 + (-1) ** step), 0.2)[:, LASTING]
    assert lasting == pytest.approx(3, abs=0.1)
    assert np.isnan(averager.completed(views * [[[3]], [[np.nan]]], 0.2)[1]).all()
    assert averager.completed(views * 7, 0.2)[:, LASTING, 0] == pytest.approx([3.4, 7], abs=0.1)


def test_sensors_may_be_upside_down_in_learning_and_in_tracking():
    assert model("bob").worn.discriminants.spreads == pytest.approx(model().worn.discriminants.spreads, rel=0.3)
    assert between(live_labels(performed(["pedal"], upside_down=SENSORS)), 2.5, 4) == {"pedal"}


def test_one_of_the_sensors_will_do_but_not_another_one_nor_the_papers_method():
    assert between(live_labels(performed(["pedal"]), sensors=("r_thigh",)), 1.5, 4) == {"pedal"}
    with pytest.raises(InputError, match="which are r_forearm, r_thigh"):
        live_labels([], sensors=("torso",))
    with pytest.raises(InputError, match="needs activities from motion capture"):
        live_labels([], method="plain")


def test_a_half_turn_changes_only_the_signs_of_the_features():
    window = np.random.default_rng(1).normal(0.3, 2, (FRAMES, 6))
    assert features_of(window * np.tile(HALF_TURNS, 2)[:, None]) == pytest.approx(SIGNS * features_of(window))


def test_a_gap_in_the_samples_is_not_filled_in():
    times = np.append(np.arange(0, 1, 0.01), np.arange(2, 3, 0.01))
    means = resampled(times, np.ones((200, 6)), np.arange(1, 74) / 25)[:, 0]
    assert np.isnan(means[25:49]).all()
    assert np.delete(means, slice(24, 50)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("names", "people"),
    [
        (["Ann_1", "bob-2", "ann", "bob"], ["ann", "bob"] * 2),
        (["HDM_bd_sit_1", "HDM_dg_sit_7", "HDM_bd_run_2", "HDM_dg_run_9"], ["bd", "dg"] * 2),
        (["sit_ann", "sit_bob", "run_ann", "run_bob"], ["ann", "bob"] * 2),
        (["a", "b", "c", "d"], ["take 1", "take 2"] * 2),
    ],
)
def test_people_are_known_by_the_names_of_their_takes(names, people):
    assert people_of(list(zip(("sit", "sit", "run", "run"), names, strict=True))) == people


def test_learn_takes_logs_and_says_what_to_expect(tmp_path, capsys, caplog):
    for name in ("stroll", "pedal"):
        for seed, pattern in enumerate(("ann.{}.csv", "bob_{}.csv", "cy/{}.csv")):
            write_logs(tmp_path / name, pattern, performed([name], seed))
    (tmp_path / "pedal" / "dee.r_thigh.csv").write_text("felt good")
    path = tmp_path / ".model"
    assert main(["learn", str(tmp_path), "--out", str(path)]) == 0
    printed = capsys.readouterr().out
    for words in ("pedal: 3 of 4 takes", "worn on r_forearm, r_thigh", "in turn: ann, bob, cy;"):
        assert words in printed
    # Two people are few, so the third may be unknown; but the activities are never taken for each other.
    right, unknown = map(float, re.search(r"from worn sensors: (\S+) % \((\S+) %", printed).groups())
    assert right > 50
    assert right + unknown == pytest.approx(100, abs=0.1)
    assert re.search("dee is not used: .*dee.r_thigh.csv: no line names", caplog.text)
    assert between(live_labels(performed(["pedal"]), read_model(path)), 1.5, 4) == {"pedal"}
    assert with_model({"tracker.name": "activity", "activity.model": str(path)})["activity.sensors"] == SENSORS

    write_model(tmp_path / ".again", read_model(path))
    assert (tmp_path / ".again").read_bytes() == path.read_bytes()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / ".bad", "w") as new:
        for member in old.namelist():
            new.writestr(member, old.read(member).replace(b'"r_thigh"', b'"tail"'))
    with pytest.raises(InputError, match="not different segments"):
        read_model(tmp_path / ".bad")


def test_track_takes_the_logs_that_learn_takes(tmp_path, capsys):
    write_model(tmp_path / "model", model())
    write_logs(tmp_path, "ann/{}.csv", performed(["pedal"], seconds=2))
    write_logs(tmp_path, "bob.{}.csv", performed(["stroll"], seconds=2))

    def track(given, *options, out="out.csv"):
        status = main(["track", str(tmp_path / given), "--out", str(tmp_path / out), "--overwrite", *options])
        return capsys.readouterr().err if status else read_pose_table(tmp_path / out)

    for given, label in (("ann", "pedal"), ("bob.r_thigh.csv", "stroll")):
        assert track(given, "--model", str(tmp_path / "model")).activities[-1] == label
    heights = track("ann", "--tracker=body", "--set=sensors.down=+x").columns
    assert heights["r_hip_z"][-1] - heights["r_knee_z"][-1] < 0.3, "the thigh is raised"
    assert "needs a camera" in track("ann", "--tracker=arm")
    assert "the tracker takes torso" in track("ann", "--tracker=body", "--set=rig.imus=torso")
    assert "it is an input" in track("bob.r_forearm.csv", "--tracker=body", out="bob.r_thigh.csv")


def test_activities_that_share_no_sensor_are_refused():
    streams = streams_of(performed(["stroll"]))
    with pytest.raises(InputError, match="a has r_forearm; b has r_thigh"):
        WornStudy([worn_take(name, "ann", {s: streams[s]}) for name, s in zip("ab", SENSORS, strict=True)])


def test_one_model_holds_both_kinds_and_each_has_its_pose(activity_bag, tmp_path):
    streams = read_streams([activity_bag], {})
    truth = np.genfromtxt(activity_bag.with_suffix(".reference.csv"), str, delimiter=",", skip_header=1, usecols=-1)
    waving = np.flatnonzero(truth == "wave")  # Of which the middle is learnt, where the hand is up.
    take = worn_take("hello", "ann", {segment: own[waving[20] : waving[-20]] for segment, own in streams.items()})
    captured = read_model(with_model({"tracker.name": "activity"})["activity.model"])
    write_model(tmp_path / "both", replace(captured, worn=WornStudy([take]).model()))

    poses = list(api.track(activity_bag, {"tracker.name": "activity", "activity.model": str(tmp_path / "both")}))
    for true, label, has_covariance in (("squat", "squat", False), ("wave", "hello", True)):
        own = [pose for pose, name in zip(poses, truth[1:], strict=False) if name == true]
        assert np.mean([pose.activity.label == label for pose in own]) > 0.6
        assert bool(own[len(own) // 2].covariances) == has_covariance
    assert max(pose.joints["r_wrist"][2] - pose.joints["r_shoulder"][2] for pose in own) > 0
    assert all(sum(pose.activity.probabilities.values()) == pytest.approx(1) for pose in poses)
