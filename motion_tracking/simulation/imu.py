"""An IMU strapped to a limb."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from motion_tracking.core.geometry import STANDARD_GRAVITY, Array, Transform, turn
from motion_tracking.core.measurements import ImuSample, to_ns
from motion_tracking.simulation.posture import LEFTWARD, rotate
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.simulation.signals import DAY, SmoothNoise, random_stream
from motion_tracking.simulation.timeline import GRID_RATE, Timeline

# Levels of the MT9 and first MTi class. Pairs are for the accelerometer (m/s²) and the gyroscope (rad/s).
NOISE_DENSITY = (0.002, np.radians(0.05))
BIAS = (0.02, np.radians(0.3))
BIAS_DRIFT = (0.01, np.radians(0.05))
GAIN_ERROR = 0.003
TILT_ERROR = np.radians(0.5)
HEADING_DRIFT = np.radians(2.0)
ORIENTATION_NOISE = np.radians(0.05)
MOUNTING_ERROR = np.radians(2.5)

# Strap and flesh are a damped spring that the sensor's own weight and inertia load.
_STRAP_HZ, _STRAP_DAMPING = 9.0, 0.3
_STRAP_SHIFT, _STRAP_TILT = 1 / (2 * np.pi * _STRAP_HZ) ** 2, 0.002
# The joint below a sensor, and its distances from that and from the bone.
_PLACES = {
    "upper_arm": ("elbow", 0.08, 0.05),
    "forearm": ("wrist", 0.04, 0.03),
    "thigh": ("knee", 0.14, 0.07),
    "shank": ("ankle", 0.08, 0.04),
}
_STRAP_MEMORY = GRID_RATE // 2
_UP = np.array([0.0, 0.0, STANDARD_GRAVITY])


@dataclass(frozen=True, eq=False)
class Mount:
    """Where a sensor is meant to sit: in a segment's frame, measured from a joint."""

    joint: str
    segment: str
    segment_from_sensor: Transform


def usual_mount(segment: str) -> Mount:
    """For one of ``BODY_SEGMENTS``: with x down the segment and z out of the skin."""
    if segment == "torso":
        return Mount("torso", "trunk", Transform(turn("y", np.pi / 2), np.array([0.1, 0, -0.1])))
    outward, (joint, short, high) = LEFTWARD[segment[0]], _PLACES[segment[2:]]
    face_out = turn("x", 0.0 if outward > 0 else np.pi)
    return Mount(segment[:2] + joint, segment, Transform(face_out, np.array([-short, 0, outward * high])))


class StrappedImu:
    """Readings that follow from the sensor's own path, so force, rate and orientation agree with each other."""

    def __init__(self, timeline: Timeline, mount: Mount, settings: SimulationSettings):
        from scipy.spatial.transform import Rotation

        self._timeline, self._mount, self._settings = timeline, mount, settings
        self._name = f"imu on {mount.segment}"
        random, level = random_stream(settings.seed, self._name), settings.imu_errors
        self.heading = random.uniform(-np.pi, np.pi)
        """The turn about z from the reference frame of the reported orientation to the world."""
        askew = Rotation.from_rotvec(level * random.normal(0, MOUNTING_ERROR, 3)).as_matrix()
        askew = Rotation.from_euler("xyz", settings.imu_turn).as_matrix() @ askew
        self._segment_from_sensor = mount.segment_from_sensor.rotation @ askew
        self._gain = 1 + level * random.normal(0, GAIN_ERROR, 6)
        self._bias = level * random.normal(0, np.repeat(BIAS, 3))
        self._drift = SmoothNoise(random, level * np.repeat(BIAS_DRIFT, 3), 200.0)
        self._tilt = SmoothNoise(random, [level * TILT_ERROR / np.sqrt(2)] * 2, 12.0)
        self._heading_drift = SmoothNoise(random, level * HEADING_DRIFT, 150.0)
        white = np.repeat(NOISE_DENSITY, 3) * np.sqrt(settings.imu_rate / 2)
        self._noise = level * np.append(white, [ORIENTATION_NOISE] * 3)
        self._reference_from_world = Rotation.from_matrix(turn("z", -self.heading))
        self._cached_second = lru_cache(maxsize=4)(self._second)

    def sample(self, t: float, stamp_ns: int) -> ImuSample:
        from scipy.spatial.transform import Rotation

        second, index, share = self._timeline.locate(t)
        before, after = self._cached_second(second)[index : index + 2]
        ideal = before + share * (after - before)
        noise = self._noise * random_stream(self._settings.seed, self._name, to_ns(t)).standard_normal(9)
        readings = self._gain * ideal[:6] + self._bias + self._drift(t % DAY) + noise[:6]
        orientation = None
        if self._settings.imu_orientation:
            error = np.append(self._tilt(t % DAY), self._heading_drift(t % DAY)) + noise[6:]
            orientation = (Rotation.from_rotvec(error) * Rotation.from_quat(ideal[6:])).as_quat()
        return ImuSample(stamp_ns, readings[:3], readings[3:], orientation)

    def _second(self, second: int) -> Array:
        """Rows of specific force, angular rate and quaternion on the timeline's grid, free of electronic errors."""
        from scipy.spatial.transform import Rotation

        margin = _STRAP_MEMORY + 2
        postures = self._timeline.second(second, margin)
        segment = postures.segments[self._mount.segment]
        position = postures.joints[self._mount.joint] + segment @ self._mount.segment_from_sensor.translation
        position, attitude = self._wobble(position, segment @ self._segment_from_sensor)
        turns = Rotation.from_matrix(attitude)
        rate = (turns[:-2].inv() * turns[2:]).as_rotvec() * GRID_RATE / 2
        quaternions = (self._reference_from_world * turns[1:-1]).as_quat()
        # Interpolation needs neighbours of the same sign.
        quaternions[1:] *= np.cumprod(np.sign((quaternions[1:] * quaternions[:-1]).sum(axis=1)))[:, None]
        return np.hstack([_specific_force(position, attitude), rate, quaternions])[margin - 2 : 2 - margin]

    def _wobble(self, position: Array, attitude: Array) -> tuple[Array, Array]:
        """The path on a yielding strap; one sample shorter at each end."""
        from scipy.spatial.transform import Rotation

        phase = 2 * np.pi * _STRAP_HZ * np.arange(_STRAP_MEMORY) / GRID_RATE
        ringing = np.exp(-_STRAP_DAMPING * phase) * np.sin(np.sqrt(1 - _STRAP_DAMPING**2) * phase)
        ringing *= self._settings.imu_errors / ringing.sum()
        force = _specific_force(position, attitude)
        load = np.column_stack([np.convolve(axis, ringing)[: len(force)] for axis in force.T])
        # The sensor's mass stands above the skin, along its z, so a sideways load tips it.
        tipped = Rotation.from_rotvec(_STRAP_TILT * np.cross(load, [0.0, 0.0, 1.0])).as_matrix()
        return position[1:-1] - _STRAP_SHIFT * rotate(attitude[1:-1], load), attitude[1:-1] @ tipped


def _specific_force(position: Array, attitude: Array) -> Array:
    """In the sensor's frame; one sample shorter at each end."""
    return rotate(attitude[1:-1].swapaxes(1, 2), np.diff(position, 2, axis=0) * GRID_RATE**2 + _UP)
