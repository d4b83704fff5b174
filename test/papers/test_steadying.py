import numpy as np
import pytest

from motion_tracking.papers.activity.steadying import Steadying


@pytest.mark.parametrize(
    ("row", "steps_waited"),
    [([0.1, 0.9, 0, 0], 0), ([0.45, 0.55, 0, 0], 4), ([0.1, 0, 0, 0.9], 4), ([0.45, 0, 0.55, 0], 0)],
    ids=["clear", "doubtful", "unknown", "idle"],
)
def test_only_a_doubtful_label_and_unknown_wait(row, steps_waited):
    steadying = Steadying(0.35)
    steadying.steadied(np.eye(4)[0], 0.1, is_resting=False)
    shown = [steadying.steadied(np.array(row), 0.1, is_resting=False).argmax() for _ in range(6)]
    assert shown == [0] * steps_waited + [np.argmax(row)] * (6 - steps_waited)


@pytest.mark.parametrize(("is_resting", "shown"), [(True, 2), (False, 1)])
def test_a_person_who_rests_at_the_start_is_idle(is_resting, shown):
    assert Steadying(0.35).steadied(np.array([0.1, 0.9, 0, 0]), 0.1, is_resting=is_resting).argmax() == shown
