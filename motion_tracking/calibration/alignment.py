"""How each IMU is strapped on, the clock's offset and the limbs' lengths, from a recording of any movement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from motion_tracking.body import arm
from motion_tracking.body.straps import Strap, limb_rotation
from motion_tracking.calibration.fit import Fit, Snapshots, fit_arm, likely_axes
from motion_tracking.core.detections import Detections
from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array, dot, norm, turn, unit
from motion_tracking.core.measurements import ImuSample, to_seconds
from motion_tracking.core.segments import FOREARM, TRUNK, UPPER_ARM
from motion_tracking.papers.arm.estimate import JOINTS
from motion_tracking.papers.arm.settings import ArmSettings
from motion_tracking.perception.inertial.clock_offset import LARGEST_STD, Offset
from motion_tracking.perception.inertial.offset_search import OffsetSearch
from motion_tracking.tracking.rigs import arm_limbs

SNAPSHOT_PERIOD = 0.1
FEWEST_SNAPSHOTS = 20
LEAST_TURN = np.radians(15)
"""Between the two orientations of an IMU on the arm that differ most."""
ON_AN_AXIS, STRAP_SPREAD, ANY_AXIS = np.radians(35), 0.15, 0.5
"""An IMU that seems to be within the first of one of its own axes was meant to be, give or take the second."""
TWIST_SPREAD = 0.06
"""Between the axis that the forearm turns about and the line from elbow to wrist."""
LEAST_TWIST = np.radians(90)
"""In all, there and back."""
USEFUL_AXIS, USEFUL_HEADING = 0.13, 0.35
LEAST_LEAN = np.radians(5)
STILL_RATE = 0.25


@dataclass(frozen=True, eq=False)
class Orientations:
    times: Array
    rotations: Rotation

    def at(self, times: Array) -> Array:
        return np.asarray(Slerp(self.times, self.rotations)(np.clip(times, *self.times[[0, -1]])).as_matrix())


@dataclass
class Findings:
    lengths: Array
    offset: Offset | None
    straps: dict[str, Strap] = field(default_factory=dict)
    axis_stds: dict[str, float] = field(default_factory=dict)
    """Of each strap's axis, radians."""
    gaps: list[str] = field(default_factory=list)
    """What the movement could not tell, and what would."""


def align(
    measurements: Sequence[ImuSample | Detections],
    settings: ArmSettings,
    usual: Mapping[str, Strap],
    reach: float,
    given_offset: float | None,
) -> Findings:
    origin_ns = measurements[0].stamp_ns if measurements else 0
    imus = _orientations(measurements, settings, origin_ns)
    on_arm = {segment: imu for segment, imu in imus.items() if segment != TRUNK}
    if not on_arm:
        raise InputError("there is no data from an IMU on the arm; it belongs on imu/data or imu/<segment>/data")
    turned = max(2 * float((imu.rotations * imu.rotations.mean().inv()).magnitude().max()) for imu in on_arm.values())
    if turned < LEAST_TURN:
        raise InputError(_too_small(f"the arm turned by only {np.degrees(turned):.0f} degrees"))

    guesses = (_offset(measurements, settings, dict.fromkeys(on_arm, axis)) for axis in np.eye(3))
    offset = min(filter(None, guesses), key=lambda found: found.std, default=None)
    for _ in range(2):
        lag = given_offset if given_offset is not None else offset.seconds if offset else 0.0
        times, snapshots = _snapshots(measurements, settings, on_arm, origin_ns, lag)
        expected = {segment: _expected_axis(snapshots, segment, usual[segment].along) for segment in on_arm}
        fit = fit_arm(snapshots, settings, reach, expected)
        offset = _offset(measurements, settings, {name: found.axis for name, found in fit.alignments.items()}) or offset
        if given_offset is not None or offset is None or abs(offset.seconds - lag) < offset.std:
            break
    if all(found.axis_std > USEFUL_AXIS and found.heading_std > USEFUL_HEADING for found in fit.alignments.values()):
        raise InputError(_too_small("it does not show how the IMU is strapped on"))

    findings = Findings(fit.lengths, offset)
    for segment, imu in on_arm.items():
        _add_limb(findings, segment, fit, imu, times, settings)
    if TRUNK in imus:
        _add_trunk(findings, imus[TRUNK], fit, times)
    return findings


def _too_small(reason: str) -> str:
    return (
        f"the movement was too small to tell: {reason}. Turn the palm up and down, lift the hand and move it from "
        "side to side; the other hand may help"
    )


def _orientations(
    measurements: Sequence[ImuSample | Detections], settings: ArmSettings, origin_ns: int
) -> dict[str, Orientations]:
    samples: dict[str, dict[float, Array | None]] = {}
    for sample in measurements:
        if isinstance(sample, ImuSample):
            own = samples.setdefault(sample.segment or settings.imu_segment, {})
            own[to_seconds(sample.stamp_ns - origin_ns)] = sample.orientation
    return {
        segment: Orientations(np.array(list(own)), Rotation.from_quat(list(own.values())))
        for segment, own in samples.items()
        if max(own) - min(own) > 1
    }


def _offset(
    measurements: Sequence[ImuSample | Detections], settings: ArmSettings, axes: Mapping[str, Array]
) -> Offset | None:
    search = OffsetSearch(arm_limbs(settings, axes), LARGEST_STD, memory=np.inf)
    for measurement in measurements:
        if isinstance(measurement, Detections) or measurement.segment in axes:
            search.add(measurement)
    return search.finish()


def _snapshots(
    measurements: Sequence[ImuSample | Detections],
    settings: ArmSettings,
    imus: Mapping[str, Orientations],
    origin_ns: int,
    lag: float,
) -> tuple[Array, Snapshots]:
    times, points, bones, names = [-np.inf], [], [], settings.named(JOINTS)
    first, last = max(imu.times[0] for imu in imus.values()), min(imu.times[-1] for imu in imus.values())
    for detections in measurements:
        if not isinstance(detections, Detections) or detections.keypoints is None:
            continue
        t, keypoints, usable = (
            to_seconds(detections.stamp_ns - origin_ns) - lag,
            detections.keypoints,
            detections.keypoints.usable(),
        )
        if first <= t <= last and t - times[-1] > 0.9 * SNAPSHOT_PERIOD and all(name in usable for name in names):
            rows, view = [usable[name] for name in names], detections.view
            times.append(t)
            points.append(view.camera.normalise(keypoints.pixels[rows]))
            bones.append(
                np.zeros((2, 3)) if keypoints.positions is None else np.diff(keypoints.positions[rows], axis=0)
            )
    if len(points) < FEWEST_SNAPSHOTS:
        raise InputError(
            f"the {settings.side} shoulder, elbow and wrist were in view for only "
            f"{len(points) * SNAPSHOT_PERIOD:.1f} s while the IMU was sending; "
            f"at least {FEWEST_SNAPSHOTS * SNAPSHOT_PERIOD:g} s are needed"
        )
    rotations = {segment: imu.at(np.array(times[1:])) for segment, imu in imus.items()}
    return np.array(times[1:]), Snapshots(view, np.array(points), np.nan_to_num(bones), rotations)


def _expected_axis(snapshots: Snapshots, segment: str, usual: Array) -> tuple[Array, float]:
    """The axis to start from, and how far off it may be. ``usual`` is the one of the settings."""
    axes = likely_axes(snapshots, segment)
    rough = axes[0] if (axes @ axes[0]).min() > np.cos(ON_AN_AXIS) else axes[np.argmax(axes @ usual)]
    if segment == FOREARM and (twist := _twist_axis(snapshots, rough)) is not None:
        return twist, TWIST_SPREAD
    nearest = np.eye(3)[np.argmax(np.abs(rough))] * np.sign(rough)
    return (nearest, STRAP_SPREAD) if nearest @ rough > np.cos(ON_AN_AXIS) else (rough, ANY_AXIS)


def _twist_axis(snapshots: Snapshots, rough: Array) -> Array | None:
    """Turning the palm turns the IMU and leaves the forearm in place, which shows its axis well."""
    rotations, points, gap = Rotation.from_matrix(snapshots.rotations[FOREARM]), snapshots.points, 3
    turns = (rotations[:-gap].inv() * rotations[gap:]).as_rotvec()
    moved = norm(points[gap:, 2] - points[:-gap, 2]) / norm(np.diff(points, axis=1)).max(axis=1).mean()
    turns = turns[(norm(turns) > STILL_RATE * gap * SNAPSHOT_PERIOD) & (moved < 0.25 * norm(turns))]
    for cone in np.radians([60, 30, 20]):
        twists = turns[np.abs(unit(turns) @ rough) > np.cos(cone)]
        rough = unit(np.sign(twists @ rough) @ twists)
    return rough if norm(twists).sum() / gap > LEAST_TWIST else None


def _add_limb(
    findings: Findings, segment: str, fit: Fit, imu: Orientations, times: Array, settings: ArmSettings
) -> None:
    found, name = fit.alignments[segment], segment.replace("_", " ")
    strap = Strap(limb_rotation(found.axis, settings.sign), found.axis_std <= USEFUL_AXIS, found.heading)
    if not strap.is_measured:
        findings.gaps.append(f"the {name} moved too little to tell how askew its IMU sits; only its axis is saved")
    if found.heading_std > USEFUL_HEADING:
        strap = replace(strap, heading=None)
        findings.gaps.append(f"the {name} moved too little to tell its IMU's heading; tracking will find it")
    upper_arm, forearm = fit.directions.swapaxes(0, 1)
    cosine = dot(upper_arm, forearm)[:, None]
    is_bent = np.abs(cosine[:, 0]) < np.cos(1.5 * arm.TELLING_FLEXION)
    rotations = imu.at(times)
    forward = unit(forearm - cosine * upper_arm) if segment == UPPER_ARM else unit(cosine * forearm - upper_arm)
    if segment == FOREARM:
        # The thumb is taken to be up in the first pose that is held with a bent elbow.
        later = Rotation.from_matrix(imu.at(times + 0.5)) * Rotation.from_matrix(rotations).inv()
        held = np.flatnonzero(is_bent & (later.magnitude() < STILL_RATE / 2) & (np.abs(forearm[:, 2]) < 0.6))
        is_bent = np.isin(np.arange(len(times)), held) & (times < times[held[0]] + 1 if len(held) else False)
        forward = unit(np.array([0.0, 0.0, 1.0]) - forearm[:, 2:] * forearm)
    if is_bent.any():
        in_sensor = np.einsum("nji,nj->i", turn("z", found.heading) @ rotations[is_bent], forward[is_bent])
        x_axis = unit(in_sensor - (in_sensor @ found.axis) * found.axis)
        strap = replace(strap, segment_from_sensor=np.array([x_axis, np.cross(x_axis, found.axis), -found.axis]))
    else:
        findings.gaps.append(f"no pose was held with a bent elbow, so the {name}'s IMU is taken to face outward")
    findings.straps[segment], findings.axis_stds[segment] = strap, found.axis_std


def _add_trunk(findings: Findings, imu: Orientations, fit: Fit, times: Array) -> None:
    """Upright is the first second. Forward is the way of a lean that is made while the arm stays at the side."""
    rotations = imu.at(times)
    up = unit(rotations[times < times[0] + 1, 2].mean(axis=0))
    # Raising the arm bends the trunk away from it.
    downs = (up - rotations[:, 2])[fit.directions[:, 0, 2] < -np.cos(np.radians(60))]
    if (
        not len(downs)
        or norm(downs).max() < LEAST_LEAN
        or norm(lean := unit(downs[norm(downs) > 0.7 * norm(downs).max()]).mean(axis=0)) < 0.9
    ):
        findings.gaps.append("there was no clear forward lean to tell how the trunk's IMU sits; see trunk_imu.axis")
        return
    left = unit(np.cross(up, lean))
    findings.straps[TRUNK] = Strap(np.array([np.cross(left, up), left, up]), is_measured=True)
