from dataclasses import replace

import numpy as np
import pytest

from motion_tracking.body.clinical import pronation
from motion_tracking.body.model import BodyModel
from motion_tracking.core.pose import Status
from motion_tracking.measurements.base import Bodies
from motion_tracking.tracking.reports import Skeleton


@pytest.mark.parametrize("side", "lr")
@pytest.mark.parametrize(
    ("flexion", "imus", "expected"),
    [(1.5, ["forearm"], 0.9), (1.5, [], None), (0.2, ["forearm"], None), (0.2, ["forearm", "upper_arm"], 0.9)],
)
def test_the_forearms_rotation_is_the_models_where_sensors_show_it(side, flexion, imus, expected):
    model = BodyModel()
    rests = [row[0] for row in (*model.coordinates.values(), *model.slack.values())]
    state = np.concatenate([rests, np.zeros(len(model.coordinates))])
    state[model.columns(f"{side}_pronation", f"{side}_elbow_flexion", "facing")] = 0.9, flexion, 2.0
    pose = Skeleton(model.limbs).pose(0, Status.TRACKING, Bodies(model, state[None], 1.0), {})
    pose = replace(pose, details={f"{side}_{segment}_imu_heading": 0.0 for segment in imus})
    assert pronation(pose, side) == pytest.approx(expected)
