import numpy as np
import pytest

from motion_tracking.body.skeleton import JOINT_NAMES
from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import to_ns
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.resources import resource_path
from motion_tracking.perception.overlay import feedback_lines
from motion_tracking.runtime.coach import Coach, ExerciseSettings, make_coach, read_exercise

T = np.arange(0, 14, 1 / 30)
FLEXION = np.interp(T, [2, 3, 4, 5, 6, 7, 7.5, 8, 9, 10, 11], [20, 125, 20, 90, 25, 25, 33, 25, 130, 20, 20])


def comments(flexion, leans=0 * T, lost=(0, 0), **exercise):
    coach = Coach(ExerciseSettings(**exercise), "r")
    poses = [
        Pose(to_ns(t), Status.LOST)
        if lost[0] <= t < lost[1]
        else Pose(
            to_ns(t),
            Status.TRACKING,
            {"r_wrist": np.zeros(3)},
            angles={"r_elbow": np.radians(angle)},
            measures={"trunk_displacement": lean},
        )
        for t, angle, lean in zip(T, flexion, leans, strict=True)
    ]
    return list(map(coach.comment, poses))


def test_repetitions_are_counted_through_noise_and_held_against_the_target():
    said = comments(FLEXION + np.random.default_rng(0).normal(0, 2, len(T)), target=110, repetitions=10, name="Curl")
    assert (said[-1].repetitions, said[-1].reached) == (3, 2)
    assert [said[row].is_on_target for row in (90, 150)] == [True, False]
    assert feedback_lines(said[-1])["repetitions"].text == "Curl: 3 of 10"


def test_an_exercise_may_lower_the_angle():
    last = comments(150 - FLEXION, direction="down", target=40)[-1]
    assert (last.repetitions, last.reached) == (3, 2)


def test_a_repetition_in_which_the_arm_was_lost_is_not_counted():
    assert comments(FLEXION, lost=(2.8, 3.0))[-1].repetitions == 2


def test_a_brief_lean_is_not_warned_of():
    assert not any(item.is_leaning for item in comments(FLEXION, np.where((T > 3) & (T < 3.4), 0.1, 0.01)))


def test_the_leaning_warning_does_not_flicker_at_its_limit():
    said = comments(FLEXION, np.where((T > 3) & (T < 6), 0.05 + 0.005 * np.cos(20 * T), 0.01))
    assert np.count_nonzero(np.diff([item.is_leaning for item in said])) == 2
    assert "leaning" in feedback_lines(said[150])


@pytest.mark.parametrize("path", sorted(resource_path("config", "exercises").iterdir()), ids=lambda path: path.stem)
def test_each_built_in_exercise_names_its_angle(path):
    assert ExerciseSettings.from_values(read_exercise(path.stem)).angle


@pytest.mark.parametrize("text", ["", "# nothing\n", "exercise:\n"])
def test_an_empty_exercise_is_refused(tmp_path, text):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match="is empty"):
        read_exercise(str(tmp_path / "mine.yaml"))


def test_a_repetition_in_the_first_second_counts_and_a_wrong_start_hides_none():
    assert comments(np.interp(T, [0.2, 1.0, 2.0], [10, 100, 10]))[-1].repetitions == 1
    assert comments(np.interp(T, [0, 0.4, 3, 4, 5, 6, 7], [0, 70, 70, 110, 70, 110, 70]))[-1].repetitions == 2


def test_a_turn_through_180_degrees_is_no_leap_and_reaches_no_target():
    coach, turns = make_coach(read_exercise("forearm_rotation"), ["r_wrist"]), np.radians(210 - FLEXION / 2)
    for t, angle in zip(T, np.angle(np.exp(1j * turns)), strict=True):
        said = coach.comment(Pose(to_ns(t), Status.TRACKING, {"r_wrist": np.zeros(3)}, measures={"r_pronation": angle}))
    assert (said.repetitions, said.reached) == (3, 0)


def whole_body(exercise, joints, **settings):
    coach = make_coach(read_exercise(exercise) | settings, JOINT_NAMES)
    poses = (
        Pose(to_ns(t), Status.TRACKING, {name: points[row] for name, points in joints.items()})
        for row, t in enumerate(T)
    )
    return list(map(coach.comment, poses))


def test_both_legs_together_are_one_repetition_and_the_lesser_decides(posed):
    said = whole_body("squat", posed(T, l_knee_flexion=FLEXION, r_knee_flexion=np.minimum(FLEXION, 100 - 2 * T)))
    assert (said[-1].repetitions, said[-1].reached) == (3, 1)
    assert (said[270].angle_name, np.degrees(said[270].angle)) == ("left_knee_flexion", pytest.approx(130))


def test_sides_that_take_turns_each_count_unless_one_is_asked_for(posed):
    wave = 80 * np.sin(np.pi * np.clip(T - 1, 0, 12) / 2)
    joints = posed(T, l_shoulder_abduction=2 * np.maximum(wave, 0), r_shoulder_abduction=np.maximum(-wave, 0))
    last = whole_body("shoulder_abduction", joints)[-1]
    assert (last.repetitions, last.reached) == (6, 3)
    last = whole_body("shoulder_abduction", joints, **{"exercise.side": "right"})[-1]
    assert (last.repetitions, last.reached) == (3, 0)
    assert whole_body("shoulder_flexion", joints)[-1].repetitions == 0


def test_the_last_rise_from_a_chair_counts_and_only_a_sideways_lean_warns(posed):
    knees = np.interp(T, [2, 3, 4, 5, 6, 7], [90, 5, 5, 90, 90, 5])
    leans = {"trunk_lean": 40 * (T < 5), "trunk_side_lean": 15 * (T > 10)}
    said = whole_body("sit_to_stand", posed(T, l_knee_flexion=knees, r_knee_flexion=knees, **leans))
    assert (said[-1].repetitions, said[-1].reached) == (2, 2)
    assert [item.is_leaning for item in said] == list(T > 10.51)


def test_a_tracker_without_legs_refuses_their_exercise_and_a_whole_body_needs_one():
    with pytest.raises(InputError, match=r"knee flexion.*use the tracker body"):
        make_coach(read_exercise("squat"), ["r_shoulder", "r_elbow", "r_wrist"])
    assert make_coach({}, JOINT_NAMES) is None
