"""Units: from the settings, else the column's name, else the maker, else what physics leaves possible."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import STANDARD_GRAVITY, Array, norm, unit
from motion_tracking.io.imu_log.settings import AUTO

_SCALES = {
    "acceleration_unit": {"m/s^2": 1.0, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1000},
    "angular_velocity_unit": {"rad/s": 1.0, "deg/s": math.pi / 180},
    "angle_unit": {"rad": 1.0, "deg": math.pi / 180},
}
_COMPARED_SECONDS = 0.1
_FEWEST_COMPARISONS = 10


def to_si(
    values: Array, option: str, stated: tuple[str, ...], infer: Callable[[Array], str | None], found: dict[str, Any]
) -> Array:
    """Convert with the first unit that is stated, or else the one inferred. ``option`` is the setting's name.

    ``found`` keeps the unit for the log's later blocks.
    """
    scales = _SCALES[option]
    name = next((each for each in stated if each not in ("", AUTO)), None) or found.get(option) or infer(values)
    if name not in scales:
        quantity = option.removesuffix("_unit").replace("_", " ")
        cause = f"'{name}' is not a known unit of {quantity}"
        if name is None:
            cause = f"the {quantity} columns have no unit, and their values do not tell it"
        raise InputError(f"{cause}; set imu_log.{option} to {' or '.join(scales)}")
    found[option] = name
    return values * scales[name]


def acceleration_unit(accelerations: Array) -> str | None:
    """The unit in which the usual reading is about one g."""
    usual = np.nanmedian(norm(accelerations)) / STANDARD_GRAVITY
    return next((name for name, scale in _SCALES["acceleration_unit"].items() if 0.85 < usual * scale < 1.3), None)


def angle_unit(angles: Array) -> str | None:
    """Degrees if an angle exceeds a full turn in radians; small angles could be either."""
    return "deg" if np.nanmax(np.abs(angles)) > 2 * math.pi + 0.01 else None


def angular_velocity_unit(rates: Array, seconds: Array, fixed: list[Array]) -> str | None:
    """The unit in which the rates explain how directions that are ``fixed`` in the world move in the sensor's frame."""
    from scipy.spatial.transform import Rotation

    usable = np.isfinite(np.column_stack([rates, *fixed])).all(axis=1)
    rates, seconds, fixed = rates[usable], seconds[usable], [unit(direction[usable]) for direction in fixed]
    if len(seconds) <= _FEWEST_COMPARISONS:
        return None
    steps = np.diff(seconds)
    lag = max(1, round(_COMPARED_SECONDS / max(np.median(steps), 1e-4)))
    turned = np.cumsum(np.vstack([np.zeros(3), (rates[1:] + rates[:-1]) / 2 * steps[:, None]]), axis=0)
    if len(turned) < lag + _FEWEST_COMPARISONS:
        return None

    def misfit(scale: float) -> float:
        turns = Rotation.from_rotvec((turned[:-lag] - turned[lag:]) * scale)
        return float(np.mean([norm(turns.apply(each[:-lag]) - each[lag:]) for each in fixed]))

    (best, name), (other, _) = sorted((misfit(scale), name) for name, scale in _SCALES["angular_velocity_unit"].items())
    # At rest, a bias in rad/s fits better as deg/s too: only rates too large for a bias can show degrees.
    if name == "deg/s" and np.percentile(norm(rates), 90) < 1:
        return None
    return name if best < 0.6 * other else None
