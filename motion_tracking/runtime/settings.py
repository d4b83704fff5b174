"""Settings that the graph and the offline commands share."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import LINK_FROM_OPTICAL, Array, Transform, turn
from motion_tracking.core.parameters import Settings, parameter
from motion_tracking.core.segments import BODY_SEGMENTS
from motion_tracking.core.transform_tree import Link
from motion_tracking.io.xbus import Layout

BASE_FRAME = "base_link"
ODOMETRY_FRAME = "odom"


@dataclass(frozen=True)
class FusionSettings(Settings):
    GROUP: ClassVar[str] = "fusion"

    fixed_frame: str | None = parameter(
        None, "The frame, with z up, to track in. If unset, `base_link`; `body` and `upper_body` prefer `odom`."
    )
    max_delay: float = parameter(
        0.5,
        "How long a measurement waits for the other sensors. What comes later is dropped.",
        unit="s",
        bounds=(0, 10),
    )
    follow_imu: bool = parameter(True, "`arm`: between images, carry the TF frames on with each IMU sample.")
    ignore: tuple[str, ...] = parameter(
        (),
        "Checks that are known to be wrong about this set-up, and so do not lower the status.",
        choices=("turned_images", "wrong_calibration", "misplaced_imu"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_frame_name("fusion.fixed_frame", self.fixed_frame or BASE_FRAME)


@dataclass(frozen=True)
class ClockSettings(Settings):
    GROUP: ClassVar[str] = "clock"

    offset: float | None = parameter(
        None,
        "How much later images are stamped than the IMU's samples; from the motion if unset.",
        unit="s",
        bounds=(-5, 5),
    )
    whole_recording: bool | None = parameter(
        None, "`track` finds one offset before it starts, and not as it goes along. If unset, it does so for `arm`."
    )


@dataclass(frozen=True)
class CameraSettings(Settings):
    GROUP: ClassVar[str] = "camera"

    name: str = parameter("camera", "What precedes `/image_raw` for a camera or detector node. Graphs set it.")
    device: str = parameter("/dev/video0", "The camera's path or number.")
    video: str | None = parameter(None, "A video file to play in place of the device.", path=True)
    calibration: str | None = parameter(None, "A calibration file. With a bag, it replaces CameraInfo.", path=True)
    mirrored: bool = parameter(False, "The images are flipped left to right, as in a selfie; so is their calibration.")
    frame_id: str = parameter("camera_optical_frame", "The frame of the images: z forward, x right, y down.")
    position: tuple[float, float, float] | None = parameter(
        None, "Where the lens is in `camera.parent_frame`. Leave it unset if TF has it.", unit="m", bounds=(-1e4, 1e4)
    )
    orientation: tuple[float, float, float] | None = parameter(
        None, "Roll, pitch (positive looks down) and yaw; all zero looks along x.", unit="rad", bounds=(-6.3, 6.3)
    )
    parent_frame: str = parameter(BASE_FRAME, "The frame to which the camera is fixed.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_frame_name("camera.frame_id", self.frame_id)
        check_frame_name("camera.parent_frame", self.parent_frame)

    def mount(self, frame_id: str) -> Link | None:
        """The static transform to the images' frame, if these settings give one."""
        if self.position is None and self.orientation is None:
            return None
        roll, pitch, yaw = self.orientation or (0, 0, 0)
        rotation: Array = turn("z", yaw) @ turn("y", pitch) @ turn("x", roll) @ LINK_FROM_OPTICAL
        pose = Transform.from_quaternion(Transform(rotation).quaternion, self.position or (0, 0, 0))
        return Link(0, self.parent_frame, frame_id, pose)


@dataclass(frozen=True)
class ImuSettings(Settings):
    GROUP: ClassVar[str] = "imu"

    log: str | None = parameter(None, "An IMU log to play.", path=True)
    logs: tuple[str, ...] = parameter((), "Without ROS: the logs of several IMUs that go with a video.", path=True)
    log_segments: tuple[str, ...] = parameter((), "What wears the IMU of each of those logs.", choices=BODY_SEGMENTS)
    delay: float = parameter(0.0, "How long after the video's start the log starts.", unit="s", bounds=(-3600, 3600))
    frame_id: str = parameter("imu_link", "The frame named in the IMU's messages.")
    port: str | None = parameter(None, "The serial port of an Xsens IMU. `imu.log` plays in its place.")
    baud: int = parameter(115_200, "The baud rate that the device is set to.", bounds=(1200, 4_000_000))
    segment: str | None = parameter(None, "What wears the port's IMU; it then publishes `imu/<segment>/data`.")
    rate: float | None = parameter(
        None, "Sample rate of a device that tells neither its times nor its rate.", unit="Hz", bounds=(1, 10_000)
    )
    output_mode: str | None = parameter(
        None, "The output mode, such as `0x0006`, of a device that sends MTData and does not tell its configuration."
    )
    output_settings: str | None = parameter(None, "The output settings of such a device, such as `0x00000001`.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.segment is not None and not re.fullmatch(r"[A-Za-z_]\w*", self.segment, re.ASCII):
            raise InputError(f"imu.segment must be a name such as r_forearm, not '{self.segment}'")
        if len(self.logs) != len(self.log_segments):
            raise InputError(f"imu.log_segments must name a segment for each of the {len(self.logs)} imu.logs")
        self.xbus_layout()

    def xbus_layout(self) -> Layout | None:
        """What MTData holds, if these settings say."""
        if self.output_mode is None and self.output_settings is None:
            return None
        if self.output_mode is None or self.output_settings is None:
            raise InputError("imu.output_mode and imu.output_settings go together; set both")
        mode = _bit_field("imu.output_mode", self.output_mode, 16)
        return Layout(mode, _bit_field("imu.output_settings", self.output_settings, 32))


def _bit_field(setting: str, text: str, bits: int) -> int:
    with suppress(ValueError):
        if 0 <= (value := int(text, 0)) < 2**bits:
            return value
    raise InputError(f"{setting} must be a number of {bits} bits, such as 6 or 0x0006, not '{text}'")


def check_frame_name(setting: str, name: str) -> None:
    if not re.fullmatch(r"[^/\s]\S*", name):
        raise InputError(f"{setting} must be a TF frame's name, with no space or leading slash, not '{name}'")


def imu_frame(frame_id: str, segment: str | None) -> str:
    return f"{segment}_{frame_id}" if segment else frame_id
