"""The uncertainty of a filter's pose, and its figures for diagnostics."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from motion_tracking.body.whole_pose import limb_angles
from motion_tracking.core.geometry import Array, turn
from motion_tracking.core.pose import Pose
from motion_tracking.measurements.base import Bodies
from motion_tracking.measurements.orientation import heading_deviations
from motion_tracking.tracking.filter import BodyFilter

JOINT_ERROR, ANGLE_ERROR = 0.02, 0.06
"""Metres along each axis, and radians, by which the model's joints differ from a person's, whatever the sensors."""
TIMING_ERROR = 0.04
"""Seconds by which a moving joint may be ahead or behind."""
_DRAWS = np.random.default_rng(0).standard_normal((150, 3))
"""The same draws in every step keep a cloud from flickering."""
_STEP = 0.02
_TURNS = np.array([np.eye(3), *(turn(axis, _STEP) for axis in "xyz")])


def deviation_names(angles: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{name}_angle_std" for name in angles)


def with_uncertainty(pose: Pose, source: BodyFilter, displayed: Sequence[str]) -> tuple[Pose, float]:
    """It is the first hypothesis' own, and how far the others lie from that. The ``displayed`` get a cloud.

    With the pose comes the largest standard deviation of an observed joint, from the hips.
    """
    leader, hypotheses = source.bodies(1, differentiate=True), source.hypotheses
    names = list(pose.joints)
    jacobians, points = leader.points([*names, "body"]).jacobian, source.bodies().points(names).value
    assert jacobians is not None
    own, from_hips = jacobians[0, :-1], jacobians[0, :-1] - jacobians[0, -1]
    covariance, gaps = hypotheses.covariances[0, : own.shape[-1], : own.shape[-1]], points - points[0]
    apart = np.einsum("n,nji,njk->jik", hypotheses.weights, gaps, gaps)
    travels = TIMING_ERROR * source.bodies(1).velocities(names).value[0]
    covariances = own @ covariance @ own.swapaxes(1, 2) + apart + JOINT_ERROR**2 * np.eye(3)
    covariances += travels[:, :, None] * travels[:, None]
    variances = ((from_hips @ covariance) * from_hips).sum(axis=(1, 2)) + apart.trace(axis1=1, axis2=2)
    largest_std = math.sqrt(variances[[name not in pose.unobserved for name in names]].max(initial=0.0))
    rows = _angle_jacobians(leader)
    deviations = np.sqrt(((rows @ covariance) * rows).sum(axis=1) + ANGLE_ERROR**2).clip(max=math.pi)
    clouds = [pose.joints[name] + _DRAWS @ np.linalg.cholesky(covariances[names.index(name)]).T for name in displayed]
    pose = replace(
        pose,
        particles=np.vstack(clouds) if clouds else None,
        covariances=dict(zip(names, covariances, strict=True)),
        measures=pose.measures | dict(zip(deviation_names(pose.angles), deviations.tolist(), strict=True)),
    )
    return pose, largest_std


def _angle_jacobians(body: Bodies) -> Array:
    """(angles, columns)"""
    rows = []
    for limb in body.model.limbs:
        links = ["torso" if limb.kind == "arm" else "pelvis", limb.segments[0]]
        (parent, upper), (by_parent, by_upper) = body.rotations(links)[0], body.angular_jacobians(links)[0]
        first, *turned = (limb_angles(limb.kind, limb.sign, bone) for bone in _TURNS @ (parent.T @ upper))
        changes = (np.subtract(turned, first) + math.pi) % math.tau - math.pi
        rows += [*(changes.T / _STEP @ parent.T @ (by_upper - by_parent))]
        rows.append(np.arange(len(rows[-1])) == body.model.angles_of(limb)[3])
    return np.array(rows)


def details_of(source: BodyFilter) -> dict[str, float]:
    hypotheses, state, readings = source.hypotheses, source.hypotheses.means[0], source.imus.readings
    bones = (segment[2:] for limb in source.model.limbs for segment in limb.segments)
    details = {f"{name}_length": source.model.length(name, state) for name in bones}
    details["shoulder_width"] = source.model.length("shoulder_width", state)
    details["effective_particles"] = float(1 / (hypotheses.weights @ hypotheses.weights))
    details["accelerometers"] = sum(reading.has_acceleration for reading in readings.values())
    for imu in (source.imus.worn[segment] for segment, reading in readings.items() if reading.is_oriented):
        details[f"{imu.segment}_imu_heading"] = math.atan2(*state[imu.heading[::-1]])
        details[f"{imu.segment}_imu_heading_std"] = float(heading_deviations(hypotheses, [imu])[0, 0])
        details |= zip(
            (f"{imu.segment}_imu_velocity_{axis}" for axis in "xyz"), state[imu.velocity].tolist(), strict=True
        )
    for number, camera in source.cameras.items():
        details[f"camera_{number}_delay"] = float(state[camera.delay])
        details[f"camera_{number}_delay_std"] = math.sqrt(abs(hypotheses.variances[0, camera.delay]))
        if math.isfinite(camera.depth_at):
            details[f"camera_{number}_depth_age"] = camera.time - camera.depth_at
        details |= {f"camera_{number}_{cue}_trust": record.trust for cue, record in camera.records.items()}
    return details
