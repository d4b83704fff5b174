"""The state of the fused filter, and how it moves between images."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from motion_tracking.body import arm
from motion_tracking.core.geometry import Array, dot, norm, turn_about_z, unit
from motion_tracking.filters.guided import Observation
from motion_tracking.inertial.integration import GRAVITY, ImuStep
from motion_tracking.trackers.arm.settings import ArmSettings, axis_vector
import os,json
K=json.loads(os.environ.get("K","{}")).get

# Columns of the state.
SHOULDER_SWING, ELBOW_SWING, SWINGS = slice(0, 2), slice(2, 4), slice(0, 4)
SHOULDER_RATE, ELBOW_RATE, RATES = slice(4, 6), slice(6, 8), slice(4, 8)
HEADING = slice(8, 10)  # cosine and sine: what the IMU predicts is linear in them, however little is known
SENSOR_VELOCITY = slice(10, 13)
ANCHOR = slice(13, 16)  # where the shoulder rests
SHRUG = slice(16, 19)  # how far the shoulder girdle and trunk have taken it from there
BIAS = slice(19, 22)  # of the accelerometer, in its own frame
MOUNT = slice(22, 24)  # swing from the IMU's nominal axis to the bone
LEVER = slice(24, 27)  # from the IMU's nominal place on the bone to its true one, in its own frame
TILT = slice(27, 29)  # error of the IMU's vertical: the x and y that true up has in its reference frame
UPPER_ARM, FOREARM, FACING, HAND, WIDTH, TRUNK, NECK, FACE, MARK = range(29, 38)
DIMENSIONS = 38


class Wander(NamedTuple):
    """States that stray about a usual value and forget over a time (an Ornstein-Uhlenbeck process)."""

    columns: slice | int
    usual: float
    spread: float
    memory: float


BODY = (
    Wander(SHRUG, 0.0, K("shrug",0.02), K("shrugt",1.5)),
    Wander(BIAS, 0.0, K("bias",0.1), K("biast",300.0)),
    Wander(TILT, 0.0, K("tilt",0.01), K("tiltt",10.0)),
    Wander(MOUNT, 0.0, K("mount",0.1), K("mountt",60.0)),
    Wander(LEVER, 0.0, 0.025, 120.0),
    Wander(HAND, 0.07, K("hand",0.015), K("handt",30.0)),  # wrist to the middle of the hand
    Wander(WIDTH, K("width",0.33), 0.03, 120.0),  # between the shoulders' centres
    Wander(TRUNK, K("trunk",0.5), 0.04, 120.0),  # shoulders to hips
    Wander(MARK, K("mark",0.02), K("marks",0.015), 120.0),
    Wander(NECK, 0.21, 0.025, 60.0),  # shoulders up to the middle of the face
    Wander(FACE, 0.18, 0.015, 120.0),  # width of the face detector's box
)
WEARER_SPEED = 0.5


@dataclass(frozen=True, eq=False)
class Limbs:
    """Each particle's arm in the world."""

    shoulder: Array
    elbow: Array
    wrist: Array
    forearm_direction: Array


class ArmModel:
    """Forward kinematics and dynamics on (particles, DIMENSIONS) states."""

    def __init__(self, settings: ArmSettings, rng: np.random.Generator) -> None:
        self.settings = settings
        self._rng = rng
        self._mirror = np.array([1.0, settings.sign, 1.0])
        self._on_wrist = settings.imu_placement == "wrist"
        axis = axis_vector(settings.imu_axis)
        self._strap = arm.Bone(np.roll(axis, 1), np.roll(axis, 2), axis)
        lengths = (
            Wander(column, given or usual, 0.0 if given else K("len",0.02), 120.0)
            for column, given, usual in (
                (UPPER_ARM, settings.upper_arm_length, K("L1",0.272)),
                (FOREARM, settings.forearm_length, K("L2",0.256)),
            )
        )
        self._usual, self._spread, self._memory = np.zeros(DIMENSIONS), np.zeros(DIMENSIONS), np.full(DIMENSIONS, np.inf)
        for wander in (*BODY, *lengths):
            self._usual[wander.columns], self._spread[wander.columns], self._memory[wander.columns] = wander[1:]

    def draw(self, shoulders: Array, facing: float, imu: ImuStep | None) -> Array:
        """States for a person of whom only the shoulder's rough place is known."""
        count, rng = len(shoulders), self._rng
        self._spread[FACING], self._usual[FACING], self._memory[FACING] = K("facing",0.3), facing, K("facingt",20.0)
        states = self._usual + self._spread * rng.standard_normal((count, DIMENSIONS))
        states[:, ANCHOR] = shoulders
        states[:, BIAS] = rng.normal(0, K("bias0",0.4), (count, 3))
        states[:, TILT] = rng.normal(0, K("tilt0",0.07), (count, 2))
        states[:, SHOULDER_SWING] = arm.MID_RANGE.swing_to(unit(np.array([0.3, 0.2, -1.0])))
        states[:, ELBOW_SWING] = 1.0, -0.2
        states[:, SWINGS] += rng.normal(0, 0.5, (count, 4))
        states[:, SENSOR_VELOCITY] = rng.normal(0, WEARER_SPEED, (count, 3))
        given = self.settings.imu_heading
        heading = rng.uniform(-np.pi, np.pi, count) if given is None else rng.normal(given, 0.1, count)
        states[:, HEADING] = np.column_stack([np.cos(heading), np.sin(heading)])
        self.obey_imu(states, imu)
        return np.asarray(states)

    def limbs(self, states: Array) -> Limbs:
        upper_arm, forearm = arm.directions(states[..., SHOULDER_SWING], states[..., ELBOW_SWING])
        upper_arm, forearm = self.to_world(states, upper_arm), self.to_world(states, forearm)
        shoulder = states[..., ANCHOR] + states[..., SHRUG]
        elbow = shoulder + states[..., UPPER_ARM, None] * upper_arm
        return Limbs(shoulder, elbow, elbow + states[..., FOREARM, None] * forearm, forearm)

    def to_world(self, states: Array, trunk_vectors: Array) -> Array:
        return turn_about_z(trunk_vectors * self._mirror, np.cos(states[..., FACING]), np.sin(states[..., FACING]))

    def to_trunk(self, states: Array, vectors: Array) -> Array:
        return np.asarray(turn_about_z(vectors, np.cos(states[..., FACING]), -np.sin(states[..., FACING])) * self._mirror)

    def obey_imu(self, states: Array, imu: ImuStep | None) -> None:
        """Give the bone that wears the IMU its direction, which takes two angles out of the search."""
        states[:, HEADING] = unit(states[:, HEADING])
        if imu is None:
            return
        sensed = self.to_trunk(states, _from_reference(states, _levelled(states, self._strap.tilted(states[:, MOUNT]) @ imu.rotation.T)))
        if self._on_wrist:
            upper_arm = arm.MID_RANGE.turned_to(arm.MID_RANGE.tilted(states[:, SHOULDER_SWING]))
            states[:, ELBOW_SWING] = upper_arm.swing_to(sensed)
        else:
            states[:, SHOULDER_SWING] = arm.MID_RANGE.swing_to(sensed)

    def propagate(self, states: Array, noise: Array, elapsed: float, imu: ImuStep | None, trunk_seen: bool) -> None:
        """Move the states on in place, with standard normal noise of their shape."""
        root = np.sqrt(elapsed)
        turn_rate = imu.angle / elapsed if imu else 0.0
        carried = self._carried_forearm(states, imu) if imu and not self._on_wrist else None

        kept = np.exp(-elapsed / self._memory)
        states[:] = self._usual + kept * (states - self._usual) + self._spread * np.sqrt(1 - kept**2) * noise
        states[:, ANCHOR] += (K("anchor",0.03) if trunk_seen else K("anchor0",0.002)) * root * noise[:, ANCHOR]
        states[:, HEADING] += (K("h0",0.005) + K("h1",0.005) * turn_rate) * root * noise[:, HEADING]
        states[:, BIAS] += K("b1",0.05) * turn_rate * root * noise[:, BIAS]
        states[:, TILT] += K("t1",0.01) * turn_rate * root * noise[:, TILT]
        states[:, MOUNT] += K("m1",0.005) * turn_rate * root * noise[:, MOUNT]

        if carried is not None:
            self.obey_imu(states, imu)
            upper_arm = arm.MID_RANGE.turned_to(arm.MID_RANGE.tilted(states[:, SHOULDER_SWING]))
            states[:, ELBOW_SWING] = upper_arm.swing_to(carried)
        kicks = self._agility(elapsed, imu) * root * noise[:, RATES]
        if carried is not None:
            # The IMU has accounted for the upper arm's twist, so the elbow is left to act as the hinge it is.
            bending = unit(states[:, ELBOW_SWING] + [0.2, 0.0])
            kicks[:, 2:] = 2 * kicks[:, 2:3] * bending + 0.2 * kicks[:, 3:] * bending[:, ::-1] * [-1, 1]
        rates = states[:, RATES] * np.exp(-elapsed / K("ratet",0.4)) + kicks
        states[:, SWINGS] += (states[:, RATES] + rates) * (elapsed / 2)
        states[:, RATES] = rates
        self.obey_imu(states, imu)

    def sensor_position(self, states: Array, limbs: Limbs, rotation: Array) -> Array:
        near, far, share = (limbs.elbow, limbs.wrist, 0.9) if self._on_wrist else (limbs.shoulder, limbs.elbow, 0.6)
        return np.asarray(near + share * (far - near) + _from_reference(states, states[:, LEVER] @ rotation.T))

    def accelerometer(self, states: Array, noise: Array, travel: Array, elapsed: float, imu: ImuStep) -> Observation:
        """Integrate the sensor's velocity in place, and ask that the arm's ``travel`` agree with it."""
        assert imu.velocity_gain is not None
        bias = states[:, BIAS] @ imu.rotation.T
        force = imu.velocity_gain / elapsed + GRAVITY
        bias += force - _levelled(states, force)
        expected = states[:, SENSOR_VELOCITY] * elapsed + _from_reference(states, imu.position_gain - bias * elapsed**2 / 2)
        effort = float(norm(imu.velocity_gain)) / elapsed
        jolts = (K("v0",0.01) + K("v1",0.02) * effort) * np.sqrt(elapsed) * noise[:, SENSOR_VELOCITY]
        states[:, SENSOR_VELOCITY] += _from_reference(states, imu.velocity_gain - bias * elapsed) + jolts
        slip = (K("s0",0.003) + K("s1",0.003) * imu.angle / elapsed) * np.sqrt(elapsed)
        return Observation(travel - expected, np.zeros(3), slip)

    def forget_velocity(self, states: Array) -> None:
        states[:, SENSOR_VELOCITY] = self._rng.normal(0, WEARER_SPEED, (len(states), 3))

    def log_prior(self, states: Array, elapsed: float) -> Array:
        """Soft joint limits, and a mild dislike of holding the elbow up."""
        upper_arm = arm.MID_RANGE.tilted(states[:, SHOULDER_SWING])
        excess = arm.limit_excess(upper_arm, states[:, ELBOW_SWING])
        return np.asarray(-elapsed * (K("lim",10)*np.log1p((excess / 0.1) ** 2) + K("grav",1.0) * upper_arm[:, 2]+K("back",30)*np.maximum(-upper_arm[:,0]-0.1,0)**2))

    def _agility(self, elapsed: float, imu: ImuStep | None) -> float:
        """How fast the joint rates may change, in rad/s per root second: a still IMU means a still arm."""
        if imu is None or imu.velocity_gain is None:
            return 5.0
        return K("q0",1.0) + K("q1",0.5) * float(norm(imu.velocity_gain)) / elapsed + K("q2",0.5) * imu.angle / elapsed

    def _carried_forearm(self, states: Array, imu: ImuStep) -> Array:
        """Where the forearm would point had it turned with the upper arm's IMU."""
        forearm = self.to_world(states, arm.directions(states[:, SHOULDER_SWING], states[:, ELBOW_SWING])[1])
        in_reference = turn_about_z(forearm, states[:, HEADING.start], -states[:, HEADING.start + 1])
        return self.to_trunk(states, _from_reference(states, in_reference @ imu.turn.T))


def _levelled(states: Array, vectors: Array) -> Array:
    """Vectors in the IMU's reference frame, with its small tilt taken out."""
    tilt = states[:, TILT]
    return np.column_stack([vectors[..., :2] - tilt * vectors[..., 2:], vectors[..., 2] + dot(tilt, vectors[..., :2])])


def _from_reference(states: Array, vectors: Array) -> Array:
    return turn_about_z(vectors, states[:, HEADING.start], states[:, HEADING.start + 1])
