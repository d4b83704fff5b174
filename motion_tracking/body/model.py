"""The one body model: a skeleton with its joints' ranges, and the places of landmarks and sensors on it.

Each segment's frame has x forward and z up while the body stands with its arms hanging and its thumbs forward.
Angles are mirrored between the sides, so that the same values give the same movement.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from motion_tracking.body import arm, dimensions
from motion_tracking.body.kinematics import CONSTANT, WORLD, Placement, Tree
from motion_tracking.body.skeleton import LIMBS, Limb
from motion_tracking.core.geometry import Array, dot, norm

X, Y, Z = np.eye(3)
FREE = math.inf
Row = TypeVar("Row")


class Coordinate(NamedTuple):
    """An angle in radians, or the body's position in metres."""

    rest: float
    deviation: float
    """The standard deviation of usual poses about the rest."""
    low: float
    high: float
    agility: float
    """The process noise of its rate in a person who keeps still, per root second."""


class Slack(NamedTuple):
    """A small movement or a length, which has no rate."""

    mean: float
    deviation: float
    time_constant: float


_RESTING_ARM = arm.MID_RANGE.swing_to(np.array([0.0, 0.14, -0.99]))
TRUNK = {
    **{axis: Coordinate(0, FREE, -FREE, FREE, 0.15) for axis in "xyz"},
    "facing": Coordinate(0, FREE, -FREE, FREE, 0.4),
    "pelvis_forward": Coordinate(0, FREE, -FREE, FREE, 0.2),
    "pelvis_left": Coordinate(0, 0.12, -FREE, FREE, 0.15),
    "spine_forward": Coordinate(0, 0.2, -0.5, 1.0, 0.3),
    "spine_left": Coordinate(0, 0.15, -0.6, 0.6, 0.2),
    "spine_twist": Coordinate(0, 0.15, -0.9, 0.9, 0.3),
}
LIMB_ANGLES = {
    # The first two are the swing of the upper bone: from the middle of the arm's range, and from a hanging leg.
    "arm": {
        "shoulder_forward": Coordinate(_RESTING_ARM[0], 0.7, -2.5, 2.5, 1.5),
        "shoulder_outward": Coordinate(_RESTING_ARM[1], 0.7, -2.5, 2.5, 1.5),
        "shoulder_twist": Coordinate(-0.2, 0.6, -arm.MAX_AXIAL_ROTATION, arm.MAX_AXIAL_ROTATION, 1.5),
        "elbow_flexion": Coordinate(0.3, 0.3, 0.15, 2.9, 2.2),
        "pronation": Coordinate(0.2, 0.7, -1.7, 1.7, 2.2),
    },
    "leg": {
        "hip_flexion": Coordinate(0.1, 0.8, -0.6, 2.4, 0.9),
        "hip_abduction": Coordinate(0.05, 0.2, -0.5, 1.2, 0.4),
        "hip_twist": Coordinate(0.05, 0.2, -0.8, 0.9, 0.4),
        "knee_flexion": Coordinate(0.2, 0.9, 0.0, 2.7, 1.5),
        "dorsiflexion": Coordinate(0.05, 0.3, -0.9, 0.8, 1),
    },
}
HEAD = {"head_forward": Slack(0.1, 0.2, 3.0), "head_left": Slack(0, 0.1, 3.0), "head_twist": Slack(0, 0.4, 3.0)}
LIMB_SLACK = {
    "arm": {
        "protraction": Slack(0, 0.01, 4.0),
        "shrug": Slack(0, 0.01, 4.0),
        "carrying_angle": Slack(0.17, 0.07, 10.0),
        "wrist_forward": Slack(0, 0.15, 5.0),
        "wrist_outward": Slack(0, 0.15, 5.0),
    },
    "leg": {"knee_varus": Slack(0, 0.04, 5.0), "shank_twist": Slack(0, 0.1, 5.0), "toe_out": Slack(0.1, 0.15, 5.0)},
}
# People differ most in size, which scales each length; their proportions vary by these standard deviations.
SIZE_DEVIATION = 0.06
LENGTHS = {
    "upper_arm": (dimensions.UPPER_ARM, 0.01),
    "forearm": (dimensions.FOREARM, 0.01),
    "thigh": (dimensions.THIGH, 0.015),
    "shank": (dimensions.SHANK, 0.015),
    "shoulder_width": (dimensions.SHOULDER_WIDTH, 0.02),
    "hip_width": (dimensions.HIP_WIDTH, 0.012),
    "trunk": (dimensions.TRUNK, 0.025),
    "neck": (dimensions.NECK, 0.025),
    "hand": (dimensions.HAND_CENTRE, 0.015),
}
SHAPE_TIME_CONSTANT = 120.0
"""Even lengths forget, since the model's small errors push them the same way for minutes on end."""
ANCHOR = ("anchor_x", "anchor_y", "anchor_z")
SHAPE = {
    **{name: Slack(*length, SHAPE_TIME_CONSTANT) for name, length in LENGTHS.items()},
    **dict.fromkeys(ANCHOR, Slack(0, 0, math.inf)),
    "size": Slack(1, SIZE_DEVIATION, SHAPE_TIME_CONSTANT),
}
GLIDE = 0.04
"""Metres by which the shoulder blade follows the arm forward, for each radian. It follows less outward and up."""
ANY_FLEXION = Coordinate(1.0, 3.0, 0.15, 2.9, 2.2)
"""Of an elbow that exercises. One that does not tends to hang."""
SENSOR_STATION = 0.85
"""How far along a limb's bone its IMU sits."""


class BodyModel:
    """Its state is the ``coordinates``, the ``slack`` and shape, and then the coordinates' rates.

    The whole figure, with its offset from the ``anchor``, is scaled by its ``size``. One camera at the anchor then
    says exactly nothing of the size. Otherwise a filter's linearisation would shrink the person, and draw them near.
    """

    def __init__(self, limbs: Sequence[Limb] = LIMBS, exercising: str | None = None) -> None:
        """``exercising`` is the side of an arm that is known to."""
        self.limbs = limbs
        self.coordinates = TRUNK | _of_limbs(LIMB_ANGLES, limbs)
        if exercising:
            self.coordinates[f"{exercising}_elbow_flexion"] = ANY_FLEXION
        self.slack = HEAD | _of_limbs(LIMB_SLACK, limbs) | SHAPE
        self._columns = {name: column for column, name in enumerate((*self.coordinates, *self.slack))}
        self.size, self.anchor = self._columns["size"], self.columns(*ANCHOR)
        self.moving = slice(0, len(self.coordinates))
        self.part_sizes = [len(TRUNK), *(len(LIMB_ANGLES[limb.kind]) for limb in limbs)]
        """The number of coordinates of the trunk and of each limb."""
        self.rates = slice(len(self._columns), len(self._columns) + len(self.coordinates))
        self._tree, self.links = Tree(), dict[str, int]()
        """Joints, segments, landmarks, and ``<segment>_sensor``. A segment's link lies at its first joint."""
        self._add_trunk()
        for limb in limbs:
            (self._add_arm if limb.kind == "arm" else self._add_leg)(limb)

    def columns(self, *names: str) -> Array:
        return np.array([self._columns[name] for name in names])

    def angles_of(self, limb: Limb) -> Array:
        return self.columns(*limb.named(list(LIMB_ANGLES[limb.kind])))

    def place(self, states: Array, *, differentiate: bool = False) -> Placement:
        positions, _, linear, _ = placement = self._tree.place(states, self.size + 1 if differentiate else 0)
        sizes = states[:, self.size, None, None]
        if differentiate:
            linear *= sizes[..., None]
            linear[..., self.size] = positions
        positions *= sizes
        positions += states[:, None, self.anchor]
        return placement

    def length(self, name: str, state: Array) -> float:
        return float(state[self.size] * state[self._columns[name]])

    def _length(self, name: str, direction: Array, fixed: Array = 0 * X) -> dict[int, Array]:
        return {self._columns[name]: direction, CONSTANT: fixed}

    def _add(
        self,
        names: str,
        parent: int,
        offset: Mapping[int, Array] | None = None,
        turn: Mapping[str, Array] | None = None,
        rest: Array | None = None,
    ) -> int:
        link = self._tree.add(parent, offset, {self._columns[name]: axis for name, axis in (turn or {}).items()}, rest)
        self.links |= dict.fromkeys(names.split(), link)
        return link

    def _add_trunk(self) -> None:
        add = self._add
        root = add("ground", WORLD, dict(zip(self.columns(*"xyz").tolist(), (X, Y, Z), strict=True)), {"facing": Z})
        pelvis = add("body pelvis", root, turn={"pelvis_forward": Y, "pelvis_left": -X})
        spine = add("", pelvis, {CONSTANT: dimensions.LUMBAR * Z}, {"spine_forward": Y, "spine_left": -X})
        torso = add("torso", spine, self._length("trunk", Z, -dimensions.LUMBAR * Z), {"spine_twist": Z})
        for side, sign in (("l", 1), ("r", -1)):
            add(f"{side}_chest", torso, {CONSTANT: 0.07 * (sign * Y - Z)})
            add(f"{side}_flank", pelvis, {CONSTANT: 0.075 * sign * Y + 0.03 * Z})
        add("torso_sensor", torso, {CONSTANT: 0.1 * (X - Z)})
        neck = add("", torso, turn={"head_forward": Y, "head_left": -X})
        head = add("head", neck, self._length("neck", Z), {"head_twist": Z})
        add("face", head, {CONSTANT: 0.09 * X + 0.02 * Z})
        add("nose", head, {CONSTANT: 0.11 * X - 0.01 * Z})
        for side, sign in (("l", 1), ("r", -1)):
            add(f"{side}_ear", head, {CONSTANT: 0.075 * sign * Y})
            add(f"{side}_shoulder {side}_shoulder_rest", torso, self._length("shoulder_width", sign * Y / 2))
            add(f"{side}_hip", pelvis, self._length("hip_width", sign * Y / 2))

    def _add_arm(self, limb: Limb) -> None:
        add, s, out = self._add, limb.side, limb.sign
        swing = {f"{s}_shoulder_forward": -Y, f"{s}_shoulder_outward": out * X}
        columns = self.columns(*limb.named(("protraction", "shrug", "shoulder_forward", "shoulder_outward"))).tolist()
        follows = GLIDE * np.array([X + 0.2 * Z, 0.3 * (out * Y + Z)])
        glide = dict(zip(columns, (X, Z, *follows), strict=True)) | {CONSTANT: -_RESTING_ARM @ follows}
        add(f"{s}_shoulder", self.links[f"{s}_shoulder_rest"], glide)
        swung = add("", self.links[f"{s}_shoulder"], turn=swing, rest=_home(limb))
        upper = add(f"{s}_upper_arm", swung, turn={f"{s}_shoulder_twist": out * Z})
        elbow = add(f"{s}_elbow", upper, self._length("upper_arm", -Z), {f"{s}_elbow_flexion": -Y})
        carried = add("", elbow, turn={f"{s}_carrying_angle": out * X})
        lower = add(f"{s}_forearm", carried, turn={f"{s}_pronation": -out * Z})
        bend = {f"{s}_wrist_forward": -Y, f"{s}_wrist_outward": out * X}
        add(f"{s}_hand", add(f"{s}_wrist", lower, self._length("forearm", -Z), bend), self._length("hand", -Z))
        self._add_sensors(limb)
        # The same bones on a left shoulder that is not turned, which give their directions on the trunk.
        swung = add("", WORLD, turn={f"{s}_shoulder_forward": -Y, f"{s}_shoulder_outward": X}, rest=_home(LIMBS[0]))
        upper = add(f"{s}_upper_arm_on_trunk", swung, turn={f"{s}_shoulder_twist": Z})
        add(f"{s}_forearm_on_trunk", upper, turn={f"{s}_elbow_flexion": -Y})

    def _add_leg(self, limb: Limb) -> None:
        add, s, out = self._add, limb.side, limb.sign
        swung = add("", self.links[f"{s}_hip"], turn={f"{s}_hip_flexion": -Y, f"{s}_hip_abduction": out * X})
        upper = add(f"{s}_thigh", swung, turn={f"{s}_hip_twist": out * Z})
        knee = add(f"{s}_knee", upper, self._length("thigh", -Z), {f"{s}_knee_flexion": Y})
        lower = add(f"{s}_shank", knee, turn={f"{s}_knee_varus": -out * X, f"{s}_shank_twist": out * Z})
        ankle = add(f"{s}_ankle", lower, self._length("shank", -Z), {f"{s}_dorsiflexion": -Y, f"{s}_toe_out": out * Z})
        add(f"{s}_heel", ankle, {CONSTANT: -0.05 * X - 0.045 * Z})
        add(f"{s}_toe", ankle, {CONSTANT: 0.16 * X - 0.055 * Z})
        self._add_sensors(limb)

    def _add_sensors(self, limb: Limb) -> None:
        for segment in limb.segments:
            self._add(f"{segment}_sensor", self.links[segment], self._length(segment[2:], -SENSOR_STATION * Z))


def angles_toward(limb: Limb, upper: Array, lower: Array) -> Array:
    """(n, 4) the first angles of a limb whose bones have these (n, 3) directions in the frame of torso or pelvis."""
    home, mirror = arm.MID_RANGE if limb.kind == "arm" else arm.HANGING, np.array([1, limb.sign, 1])
    upper, lower = upper * mirror, lower * mirror
    bend = home.turned_to(upper).swing_to(lower) * (1 if limb.kind == "arm" else -1)
    # A straight limb does not show its twist, which then fades to none.
    twist = np.arctan2(bend[:, 1], bend[:, 0] + np.maximum(arm.TELLING_FLEXION - norm(bend), 0))
    return np.column_stack([home.swing_to(upper), twist, np.arccos(np.clip(dot(upper, lower), -1, 1))])


def _home(limb: Limb) -> Array:
    mirror = np.array([1, limb.sign, 1])
    return np.asarray(mirror[:, None] * np.column_stack([*arm.MID_RANGE[:2], -arm.MID_RANGE.along]) * mirror)


def _of_limbs(table: Mapping[str, Mapping[str, Row]], limbs: Sequence[Limb]) -> dict[str, Row]:
    return {f"{limb.side}_{name}": row for limb in limbs for name, row in table[limb.kind].items()}
