"""What a preset reports of the one body: the skeleton with the limbs that it has, or one arm and its trunk."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from motion_tracking.body import arm, trunk
from motion_tracking.body.skeleton import Limb
from motion_tracking.body.whole_pose import angle_names, whole_pose
from motion_tracking.core.pose import Pose, Status
from motion_tracking.core.segments import FOREARM, UPPER_ARM
from motion_tracking.measurements.base import Bodies
from motion_tracking.papers.arm.estimate import JOINTS, ArmEstimate, measure_names
from motion_tracking.papers.arm.settings import ArmSettings
from motion_tracking.tracking.imus import ForwardAxis


class Report(Protocol):
    joint_names: tuple[str, ...]
    angle_names: tuple[str, ...]
    measure_names: tuple[str, ...]
    displayed: tuple[str, ...]
    """The joints whose uncertainty is shown as a cloud of particles."""

    def pose(self, stamp_ns: int, status: Status, body: Bodies, axes: Mapping[str, ForwardAxis]) -> Pose:
        """``axes`` are those of the segments that wear an IMU."""

    def details(self, details: dict[str, float]) -> dict[str, float]:
        """The filter's, under the preset's names."""


class Skeleton:
    def __init__(self, limbs: Sequence[Limb], *, shows_cloud: bool = False) -> None:
        self.joint_names = ("body", "torso", "head", *(joint for limb in limbs for joint in limb.joints))
        self.angle_names = angle_names(limbs)
        self.measure_names: tuple[str, ...] = ()
        self.displayed = tuple(limb.joints[-1] for limb in limbs) if shows_cloud else ()
        self._frames = ["torso", *(segment for limb in limbs for segment in limb.segments), "pelvis"]

    def pose(self, stamp_ns: int, status: Status, body: Bodies, axes: Mapping[str, ForwardAxis]) -> Pose:  # noqa: ARG002
        joints, frames = body.points(self.joint_names).value[0], body.rotations(self._frames)[0]
        return whole_pose(stamp_ns, status, joints, frames, body.model.limbs)

    def details(self, details: dict[str, float]) -> dict[str, float]:
        return details


class OneArm:
    def __init__(self, settings: ArmSettings, *, sees_lean: bool) -> None:
        self.joint_names, self.angle_names = settings.named(JOINTS), settings.named(arm.ANGLES)
        self.measure_names, self._settings, self._sees_lean = measure_names(settings), settings, sees_lean
        self.displayed = self.joint_names[-1:]

    def pose(self, stamp_ns: int, status: Status, body: Bodies, axes: Mapping[str, ForwardAxis]) -> Pose:
        forearm, upper_arm = self._settings.named((FOREARM, UPPER_ARM))
        torso, upper = body.rotations(["torso", upper_arm])[0]
        facing, lean = trunk.facing_and_lean(torso)
        estimate = ArmEstimate(
            body.points(self.joint_names).value[0],
            facing,
            hand_seen=True,
            lean=lean if self._sees_lean or "torso" in axes else None,
            trunk_length=body.model.length("trunk", body.states[0]),
            thumb=axes[forearm].in_world(body.states[0]) if forearm in axes else None,
            biceps=upper[:, 0] if upper_arm in axes else None,
        )
        return estimate.to_pose(stamp_ns, status, self._settings)

    def details(self, details: dict[str, float]) -> dict[str, float]:
        side = f"{self._settings.side[0]}_"
        own = {name.removeprefix(side).replace("torso", "trunk"): value for name, value in details.items()}
        own = {name.replace("camera_0_delay", "image_delay"): value for name, value in own.items()}
        leading = f"{FOREARM if f'{FOREARM}_imu_heading' in own else UPPER_ARM}_"
        return {name.removeprefix(leading): own[name] for name in own if name.startswith(f"{leading}imu")} | own
