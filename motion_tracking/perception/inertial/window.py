"""A few seconds of one IMU's samples, and how well its accelerometer, gyroscope and orientation agree in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from motion_tracking.core.geometry import STANDARD_GRAVITY, Array, norm
from motion_tracking.core.measurements import NANOSECONDS, ImuSample
from motion_tracking.perception.inertial.conventions import Convention, Form, Gravity

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

STEP = 0.035
SPAN = 6
"""Steps over which turns are compared, so that noise and a filter's delay count for little."""
FEWEST = 4
LARGEST_VALUE = 1e6
LEVER_RIDGE = 0.02
"""Per step; keeps a slow turn from explaining a velocity by a lever of metres."""


class Strapdown(NamedTuple):
    """For each reading of the rates."""

    misfits: Array
    """m/s that neither gravity nor a turn about a joint explains."""
    levers: Array
    """From that joint to the sensor, in metres along its axes."""
    speeds: Array
    """m/s that gravity alone does not explain."""


@dataclass(frozen=True, eq=False)
class Window:
    """As the device gave them, in steps of about ``STEP``. What most samples lack is None."""

    times: Array
    """(n + 1,) the steps' ends."""
    forces: Array | None
    """(n, 3) means."""
    rates: Array | None
    quaternions: Array | None
    """(n + 1, 4)."""

    @classmethod
    def of(cls, samples: Sequence[ImuSample]) -> Window | None:
        forces, rates, quaternions = (
            np.array([(np.nan,) * size if (value := getattr(item, name)) is None else value for item in samples])
            for name, size in (("acceleration", 3), ("angular_velocity", 3), ("orientation", 4))
        )
        known = [(np.abs(part) < LARGEST_VALUE).all(axis=1) for part in (forces, rates, quaternions)]
        known[2][known[2]] = np.abs(norm(quaternions[known[2]]) - 1) < 0.1
        # Drivers leave what they do not measure at zero. A driver may also send each sample twice, once raw.
        parts = zip(known, (forces, rates, quaternions[:, :3]), strict=True)
        has = [rows.mean() > 0.4 and part[rows].any() for rows, part in parts]
        kept = np.all([rows | (not is_there) for rows, is_there in zip(known, has, strict=True)], axis=0)
        times = np.array([item.stamp_ns - samples[0].stamp_ns for item in samples])[kept] / NANOSECONDS
        ends = np.unique(times // STEP, return_index=True)[1]
        if len(ends) < FEWEST:
            return None

        def means(values: Array) -> Array:
            sums = np.cumsum((values[1:] + values[:-1]) * np.diff(times)[:, None] / 2, axis=0)
            return np.asarray(np.diff(np.vstack([np.zeros(3), sums])[ends], axis=0) / np.diff(times[ends])[:, None])

        force, rate = (means(part[kept]) if has[index] else None for index, part in enumerate((forces, rates)))
        return cls(times[ends], force, rate, quaternions[kept][ends] if has[2] else None)

    @property
    def seconds(self) -> float:
        return float(self.times[-1] - self.times[0])

    @property
    def steps(self) -> Array:
        return np.diff(self.times)

    def rotations(self, form: Form) -> Rotation:
        """World from sensor."""
        from scipy.spatial.transform import Rotation

        assert self.quaternions is not None
        return Rotation.from_quat(form.undone(self.quaternions))

    def mean_force(self, form: Form | None) -> Array:
        """In the orientation's world, or for None in the sensor's frame."""
        assert self.forces is not None
        forces = self.forces if form is None else _midway(self.rotations(form)).apply(self.forces)
        return np.asarray(self.steps @ forces / self.seconds)

    def mean_force_by(self, rates: Array) -> Array:
        """In a frame that these rates hold still."""
        assert self.forces is not None
        return np.asarray(
            np.einsum("n,nij,nj->i", self.steps, _integrated(rates[None], self.steps)[0], self.forces) / self.seconds
        )

    def total_forces(self, convention: Convention) -> Array | None:
        """In m/s² with gravity, if that can be had."""
        if self.forces is None:
            return None
        forces = convention.force_scale * self.forces
        if convention.gravity is Gravity.INCLUDED:
            return forces
        if self.quaternions is None or convention.form is None:
            return None
        sensor_from_world = _midway(self.rotations(convention.form)).inv()
        own = sensor_from_world.apply(forces) if convention.gravity is Gravity.REMOVED_IN_WORLD else forces
        return np.asarray(own + sensor_from_world.apply(STANDARD_GRAVITY * convention.level_from_world[2]))

    def turning(self, form: Form) -> Array:
        """(n, 3) the rates that the orientation shows."""
        rotations = self.rotations(form)
        return np.asarray((rotations[:-1].inv() * rotations[1:]).as_rotvec() / self.steps[:, None])

    def smoothed(self, rates: Array) -> Array:
        """The means over each ``SPAN`` of steps."""
        span, turned = min(SPAN, len(rates)), np.vstack([np.zeros(3), np.cumsum(rates * self.steps[:, None], axis=0)])
        return np.asarray((turned[span:] - turned[:-span]) / (self.times[span:] - self.times[:-span])[:, None])

    def strapdown(self, forces: Array, rates: Array) -> Strapdown:
        """Integrates the forces under each of (h, n, 3) rates. With the right ones, a limb's velocity stays small."""
        steps, times = self.steps, self.times[1:] - self.times[1:].mean()
        frames = _integrated(rates, steps)
        gains = frames @ (forces * steps[:, None])[..., None]
        # The velocity in the middle of each step, and beside it what a lever along each axis would give.
        both = np.concatenate(
            [np.cumsum(gains, axis=1) - gains / 2, frames @ np.cross(np.eye(3), rates[..., None, :])], -1
        )
        slopes = np.einsum("n,hnij->hij", times, both) / (times @ times)
        both -= both.mean(axis=1, keepdims=True) + times[:, None, None] * slopes[:, None]
        velocities, design = np.split(both.reshape(len(rates), -1, 4), [1], axis=2)
        normal = design.swapaxes(1, 2) @ design + LEVER_RIDGE * len(steps) * np.eye(3)
        levers = np.linalg.solve(normal, design.swapaxes(1, 2) @ velocities)
        left, speeds = (norm(part[..., 0]) / np.sqrt(len(steps)) for part in (velocities - design @ levers, velocities))
        # Rates that are far too large would spin gravity away, and leave no velocity at all.
        gravity = norm(slopes[..., 0] - (slopes[..., 1:] @ levers)[..., 0])
        return Strapdown(np.hypot(left, (gravity - STANDARD_GRAVITY) * times.std()), levers[..., 0], speeds)


def _integrated(rates: Array, steps: Array) -> Array:
    """(h, n, 3, 3) the turn from the start to the middle of each step."""
    from scipy.spatial.transform import Rotation

    halves = Rotation.from_rotvec((rates * steps[:, None] / 2).reshape(-1, 3)).as_matrix().reshape(*rates.shape, 3)
    frames = np.concatenate([halves[:, :1], halves[:, :-1] @ halves[:, 1:]], axis=1)
    for reach in 2 ** np.arange(len(steps).bit_length()):
        frames[:, reach:] = frames[:, :-reach] @ frames[:, reach:]
    return np.asarray(frames)


def _midway(rotations: Rotation) -> Rotation:
    from scipy.spatial.transform import Rotation

    quaternions = rotations.as_quat()
    signs = np.where((quaternions[1:] * quaternions[:-1]).sum(axis=1) < 0, -1, 1)[:, None]
    return Rotation.from_quat(quaternions[:-1] + signs * quaternions[1:])
