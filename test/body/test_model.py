import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motion_tracking.body.kinematics import CONSTANT, WORLD, Tree
from motion_tracking.body.model import BodyModel, angles_toward
from motion_tracking.body.skeleton import LIMBS
from motion_tracking.core.geometry import unit

MODEL = BodyModel()
REST = np.array([row[0] for row in (*MODEL.coordinates.values(), *MODEL.slack.values())], float)


def test_the_tree_places_links_as_scipy_does():
    rng, tree = np.random.default_rng(0), Tree()
    (a, b, c, d), rest, state = rng.normal(size=(4, 3)), Rotation.random(random_state=1), rng.normal(size=3)
    tree.add(tree.add(WORLD, {CONSTANT: a}, {0: b, 1: c}, rest.as_matrix()), {2: d})
    placement, rotation = tree.place(state[None]), rest * Rotation.from_rotvec(state[0] * b + state[1] * c)
    assert placement.rotations[0, 1] == pytest.approx(rotation.as_matrix())
    assert placement.positions[0, 1] == pytest.approx(a + rotation.apply(state[2] * d))


def test_the_jacobians_are_those_of_finite_differences():
    state = REST + np.random.default_rng(0).normal(0, 0.4, len(REST))
    exact, moved = MODEL.place(state[None], differentiate=True), MODEL.place(state + 1e-7 * np.eye(len(state)))
    linear = np.moveaxis(moved.positions - exact.positions, 0, -1) / 1e-7
    linear[..., MODEL.anchor] = 0
    assert exact.linear[0] == pytest.approx(linear, abs=1e-5)
    turns = Rotation.from_matrix((moved.rotations @ exact.rotations.swapaxes(2, 3)).reshape(-1, 3, 3)).as_rotvec()
    assert exact.angular[0] == pytest.approx(np.moveaxis(turns.reshape(len(state), -1, 3), 0, -1) / 1e-7, abs=1e-5)


@pytest.mark.parametrize("limb", LIMBS, ids="".join)
def test_a_limbs_angles_are_found_from_its_bones(limb):
    state, angles = REST.copy(), [0.5, 0.3, -0.4, 1.2]
    state[MODEL.angles_of(limb)[:4]], state[MODEL.columns("l_carrying_angle", "r_carrying_angle")] = angles, 0
    joints = MODEL.place(state[None]).positions[0, [MODEL.links[name] for name in limb.joints]]
    assert angles_toward(limb, *unit(np.diff(joints, axis=0))[:, None])[0] == pytest.approx(angles)


def test_elbows_bend_forward_and_knees_backward_alike_on_both_sides():
    state = REST.copy()
    state[[MODEL.angles_of(limb)[3] for limb in LIMBS]] = 1.5
    points = dict(zip(MODEL.links, MODEL.place(state[None]).positions[0, list(MODEL.links.values())], strict=True))
    assert points["l_wrist"][0] > 0.2 > -0.3 > points["l_ankle"][0]
    for name in ("wrist", "ankle", "toe"):
        assert points[f"l_{name}"] * [1, -1, 1] == pytest.approx(points[f"r_{name}"])
