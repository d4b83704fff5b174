"""A person who sits at a table and does an exercise with one arm."""

from collections.abc import Callable

import numpy as np

from motion_tracking.core.geometry import Array, norm, turn, unit
from motion_tracking.simulation.exercises import REST, Exercise
from motion_tracking.simulation.physique import Physique
from motion_tracking.simulation.posture import LEFTWARD, Posture, across, arm_segments, rotate
from motion_tracking.simulation.signals import DAY, SmoothNoise, minimum_jerk, random_stream

_RESTING_LEAN = 0.1
_SHOULDER_ABOVE_TABLE = 0.31
_IDLE_ARM = REST + np.array([0.0, 0.03, 0.0, 0.0, 0.0, -0.05])


class SeatedExercise:
    """A :class:`Performance` in which trunk and shoulder blade help the hand along, as they do in people."""

    period = DAY

    def __init__(self, exercise: Exercise, leaning: Callable[[Array], Array], side: str, seed: int):
        self.physique = body = Physique.from_seed(seed)
        self.scale = body.scale
        self._exercise, self._leaning, self._side = exercise, leaning, side
        self._pelvis = np.array([0.0, 0.0, body.shank + 0.11])
        resting_torso = self._pelvis + turn("y", _RESTING_LEAN)[:, 2] * body.trunk
        self._table_point = resting_torso - [0.0, 0.0, _SHOULDER_ABOVE_TABLE * body.scale]
        random = random_stream(seed, "seated")
        self._trunk_share = random.uniform(0.7, 1.3)
        self._sway = SmoothNoise(random, [0.007, 0.008, 0.012], 14.0)
        self._gaze = SmoothNoise(random, [0.025, 0.04, 0.07], 9.0)
        self._deviation = SmoothNoise(random, 0.07, 8.0)

    def on_table(self, rows: Array, side: str) -> Array:
        """Stage positions of an exercise's (..., 3) forward, outward and upward coordinates."""
        offsets = rows * self.physique.scale + [0.0, self.physique.shoulder_width / 2, 0.0]
        return np.asarray(self._table_point + offsets * [1.0, LEFTWARD[side], 1.0])

    def postures(self, times: Array) -> Posture:
        from scipy.spatial.transform import Rotation

        rows = self._exercise(times)
        awake = minimum_jerk(times / 3.0)[:, None]
        forward, left = self._leaning(times).T / self.physique.trunk
        lean = Rotation.from_rotvec(np.column_stack([-left, forward, 0 * left])).as_matrix()
        trunk = lean @ self._trunk(rows, awake * self._sway(times))
        roll, pitch, yaw = (awake * self._gaze(times)).T
        head = turn("z", yaw) @ turn("y", pitch + 0.03) @ turn("x", roll)
        torso = self._pelvis + trunk[..., 2] * self.physique.trunk
        joints = {
            "body": np.tile(self._pelvis, (len(times), 1)),
            "torso": torso,
            "head": torso + unit(trunk[..., 2] + head[..., 2]) * self.physique.neck,
        }
        segments = {"trunk": trunk, "head": head}
        for side in LEFTWARD:
            own = rows if side == self._side else np.tile(_IDLE_ARM, (len(times), 1))
            shoulder = torso + rotate(trunk, self._shoulder_offset(own, side))
            # The exercising arm goes along with a lean; the idle hand stays on the table.
            carried = lean if side == self._side else np.eye(3)[None]
            elbow, wrist, hinge = self._arm(
                self._pelvis + rotate(carried.swapaxes(1, 2), shoulder - self._pelvis), own, side
            )
            elbow, wrist = (self._pelvis + rotate(carried, point - self._pelvis) for point in (elbow, wrist))
            hinge = rotate(carried, hinge)
            joints |= {f"{side}_shoulder": shoulder, f"{side}_elbow": elbow, f"{side}_wrist": wrist}
            joints |= {name: np.tile(point, (len(times), 1)) for name, point in self._leg(side).items()}
            # The elbow's lift has already turned the palm down by part of the pronation.
            angles = np.column_stack([own[:, 3] - 0.6 * own[:, 5], own[:, 4], awake * self._deviation(times)])
            segments |= arm_segments(side, joints, hinge, angles)
        return Posture(joints, segments)

    def _trunk(self, rows: Array, sway: Array) -> Array:
        forward, outward, _ = (self._trunk_share * (rows - REST)[:, :3]).T
        leftward = LEFTWARD[self._side]
        roll = sway[:, 0] - 0.08 * leftward * outward
        pitch = sway[:, 1] + 0.13 * forward + _RESTING_LEAN
        yaw = sway[:, 2] + leftward * (0.25 * outward - 0.25 * forward)
        return np.asarray(turn("y", pitch) @ turn("x", roll) @ turn("z", yaw))

    def _shoulder_offset(self, rows: Array, side: str) -> Array:
        """The shoulder blade slides forward with the reach and rises with the hand."""
        glide = (rows - REST)[:, :3] * [0.06, 0.0, 0.06]
        return np.asarray(glide + np.array([0.0, LEFTWARD[side] * self.physique.shoulder_width / 2, 0.0]))

    def _arm(self, shoulder: Array, rows: Array, side: str) -> tuple[Array, Array, Array]:
        """Elbow, wrist and the elbow's axis."""
        upper, lower = self.physique.upper_arm, self.physique.forearm
        wanted = self.on_table(rows[:, :3], side) - shoulder
        along = unit(wanted)
        # A soft limit short of full stretch keeps the elbow's acceleration finite.
        span = -np.logaddexp(-norm(wanted) / 0.008, -0.985 * (upper + lower) / 0.008)[:, None] * 0.008
        lift = rows[:, 5]
        outward = across(
            np.column_stack([np.full_like(lift, -0.2), LEFTWARD[side] * np.sin(lift), -np.cos(lift)]), along
        )
        to_foot = (span**2 + upper**2 - lower**2) / (2 * span)
        elbow = shoulder + to_foot * along + np.sqrt(upper**2 - to_foot**2) * outward
        return elbow, shoulder + span * along, np.cross(along, outward)

    def _leg(self, side: str) -> dict[str, Array]:
        hip = self._pelvis + np.array([0.0, LEFTWARD[side] * self.physique.hip_width / 2, 0.0])
        knee = hip + self.physique.thigh * unit(np.array([1.0, 0.12 * LEFTWARD[side], -0.09]))
        return {f"{side}_hip": hip, f"{side}_knee": knee, f"{side}_ankle": knee - [0.0, 0.0, self.physique.shank]}
