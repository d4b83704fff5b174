"""A log's quaternions, matrices or Euler angles as rotations from the sensor to a world with z up."""

from __future__ import annotations

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from motion_tracking.core.geometry import Array, norm, unit
from motion_tracking.io.imu_log import units
from motion_tracking.io.imu_log.devices import Conventions
from motion_tracking.io.imu_log.settings import AUTO, ImuLogSettings, UnstatedError
from motion_tracking.io.imu_log.table import Table

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_Z_UP_FROM_NED = ((0, 1, 0), (1, 0, 0), (0, 0, -1))
# The cosine of the usual angle between a limb's accelerometer reading and the vertical is above this.
_UPWARD = 0.9

_log = logging.getLogger(__name__)


def read_orientations(
    table: Table,
    accelerations: Array,
    conventions: Conventions,
    settings: ImuLogSettings,
    path: Path,
    found: dict[str, Any],
) -> Array:
    """(rows, 4) quaternions, x y z w; NaN where a row has none."""
    by_order = _as_written(table, conventions, settings, found)
    if not by_order:
        return np.full((len(table), 4), np.nan)
    rotation = settings.rotation if settings.rotation != AUTO else conventions.rotation
    senses = ["sensor_to_world", "world_to_sensor"] if rotation == AUTO else [rotation]
    readings = [_standard(each, sense, z_down=conventions.z_down) for each in by_order for sense in senses]

    if "orientation" in found:
        return readings[int(found["orientation"]) % len(readings)]
    upward = [_upwardness(reading, accelerations) for reading in readings]
    if len(readings) == 1:
        if upward[0] < 0.5:
            _log.warning("%s: the orientation does not turn the acceleration upward; see imu_log.rotation", path)
        fitting = [0]
    else:
        fitting = [index for index, cosine in enumerate(upward) if cosine > _UPWARD]
    if len(fitting) == 1:
        found["orientation"] = fitting[0]
        return readings[fitting[0]]
    if len(by_order) > 1:
        raise UnstatedError(
            "the quaternion's columns do not say which is w; set imu_log.quaternion_order to wxyz or xyzw",
            {"quaternion_order": "wxyz"},
        )
    raise UnstatedError(
        "the log does not say which way its orientation turns; "
        "set imu_log.rotation to sensor_to_world or world_to_sensor",
        {"rotation": "sensor_to_world"},
    )


def sensor_from_world(orientations: Array, vectors: Array) -> Array:
    """World vectors in the sensor's frame; NaN where either is unknown."""
    from scipy.spatial.transform import Rotation

    whole = np.isfinite(orientations).all(axis=1)
    turned = np.full((len(orientations), 3), np.nan)
    if whole.any():
        world = np.broadcast_to(vectors, turned.shape)[whole]
        turned[whole] = Rotation.from_quat(orientations[whole]).apply(world, inverse=True)
    return turned


def _as_written(table: Table, conventions: Conventions, settings: ImuLogSettings, found: dict[str, Any]) -> list[Array]:
    """The quaternions under each order that is possible; no entry if the log has no orientation."""
    from scipy.spatial.transform import Rotation

    if "quaternion" in table.values:
        return [_normalised(table.values["quaternion"])]
    if "numbered_quaternion" in table.values:
        numbered = _normalised(table.values["numbered_quaternion"])
        orders = {"wxyz": np.roll(numbered, -1, axis=1), "xyzw": numbered}
        order = settings.quaternion_order if settings.quaternion_order != AUTO else conventions.quaternion_order
        return list(orders.values()) if order == AUTO else [orders[order]]
    if "matrix" in table.values:
        matrices = np.clip(np.nan_to_num(table.values["matrix"], nan=2), -2, 2).reshape(-1, 3, 3)
        orthogonal = np.abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2)) < 0.1
        return [_convert(matrices, orthogonal & (np.linalg.det(matrices) > 0), Rotation.from_matrix)]
    if "euler" in table.values:
        stated = (settings.angle_unit, table.columns["euler"].unit, conventions.angle_unit)
        angles = units.to_si(table.values["euler"], "angle_unit", stated, units.angle_unit, found)
        return [_convert(angles, np.isfinite(angles).all(axis=1), lambda rows: Rotation.from_euler("xyz", rows))]
    return []


def _normalised(quaternions: Array) -> Array:
    return np.where(norm(quaternions)[:, None] > 1e-3, unit(quaternions), np.nan)


def _standard(quaternions: Array, sense: str, *, z_down: bool) -> Array:
    from scipy.spatial.transform import Rotation

    if sense == "world_to_sensor":
        quaternions = quaternions * [-1, -1, -1, 1]
    if not z_down:
        return quaternions
    whole = np.isfinite(quaternions).all(axis=1)
    return _convert(quaternions, whole, lambda rows: Rotation.from_matrix(_Z_UP_FROM_NED) * Rotation.from_quat(rows))


def _convert(rows: Array, usable: Array, to_rotation: Callable[[Array], Rotation]) -> Array:
    quaternions = np.full((len(rows), 4), np.nan)
    if usable.any():
        quaternions[usable] = to_rotation(rows[usable]).as_quat()
    return quaternions


def _upwardness(orientations: Array, accelerations: Array) -> float:
    """The median cosine between the acceleration and the vertical; NaN if no row has both."""
    cosines = np.sum(sensor_from_world(orientations, np.array([0.0, 0.0, 1.0])) * unit(accelerations), axis=1)
    known = cosines[np.isfinite(cosines)]
    return float(np.median(known)) if known.size else np.nan
