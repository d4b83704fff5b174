"""Settings that only nodes have, and the list of all groups."""

import re
from dataclasses import dataclass
from typing import ClassVar

from motion_tracking.calibration.settings import CalibrateSettings
from motion_tracking.core.errors import InputError
from motion_tracking.core.parameters import Settings, parameter
from motion_tracking.core.tracker import TrackerSettings
from motion_tracking.io.bag import STORAGES
from motion_tracking.io.imu_log import ImuLogSettings
from motion_tracking.io.recording import BagSettings
from motion_tracking.measurements.settings import NoiseSettings
from motion_tracking.papers.activity.settings import ActivitySettings
from motion_tracking.papers.arm.settings import ArmSettings
from motion_tracking.papers.arm.straps import STRAP_GROUPS
from motion_tracking.papers.full_body.settings import FullBodySettings
from motion_tracking.papers.upper_body.settings import UpperBodySettings
from motion_tracking.perception.inertial.placement import PlacementSettings
from motion_tracking.perception.settings import ColourSettings, KeypointSettings
from motion_tracking.perception.silhouette import SilhouetteSettings
from motion_tracking.perception.stereo.settings import StereoSettings
from motion_tracking.runtime.coach import ExerciseSettings
from motion_tracking.runtime.configuration import ProfileSettings
from motion_tracking.runtime.settings import CameraSettings, ClockSettings, FusionSettings, ImuSettings
from motion_tracking.runtime.stereo_video import StereoCameraSettings
from motion_tracking.simulation.robot import RobotSettings
from motion_tracking.simulation.settings import SimulationSettings
from motion_tracking.tracking.rigs import RigSettings
from motion_tracking.tracking.settings import PersonSettings


@dataclass(frozen=True)
class SourceSettings(Settings):
    GROUP: ClassVar[str] = "source"

    simulated: bool = parameter(False, "Publish the simulator's data.")
    start_time: float | None = parameter(
        None,
        "The Unix time at which files and the simulation start, which keeps camera and IMU in step. Graphs set it.",
        unit="s",
        bounds=(0, 2**31 - 1),
    )


@dataclass(frozen=True)
class InputSettings(Settings):
    GROUP: ClassVar[str] = "input"

    reliable: bool = parameter(
        False, "Subscribe reliably and never skip images to catch up. It matches no best-effort driver."
    )
    images: str = parameter(
        "auto", "Which image topic to take; `auto` prefers raw.", choices=("auto", "raw", "compressed")
    )
    find_camera: bool = parameter(
        False,
        "While nothing publishes `camera/image_raw`, take a depth camera's colour topic. `source:=topics` sets it.",
    )


@dataclass(frozen=True)
class BodySettings(Settings):
    GROUP: ClassVar[str] = "body"

    id: str | None = parameter(None, "The suffix of the person's TF frames; the namespace, or `person`, if unset.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.id is not None and not re.fullmatch(r"\w+", self.id, re.ASCII):
            raise InputError(f"body.id may hold only letters, digits and underscores, not '{self.id}'")

    def id_in(self, namespace: str) -> str:
        return self.id or namespace.strip("/").replace("/", "_") or "person"


NO_HRI_MSGS = "another detector's skeletons need the package hri_msgs, which is not installed"


@dataclass(frozen=True)
class HriSettings(Settings):
    GROUP: ClassVar[str] = "hri"

    publish: bool = parameter(False, "Start the node that publishes the people as [ROS4HRI bodies](nodes.md#ros4hri).")
    bodies: str = parameter("/humans/bodies", "What precedes `/tracked` and `/<id>` in those topics.")
    skeletons: str | None = parameter(
        None, "The same for another detector, such as `/humans/bodies`. Its `skeleton2d` then replace our keypoints."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_prefix("hri.bodies", self.bodies)
        _check_prefix("hri.skeletons", self.skeletons or self.bodies)


def _check_prefix(setting: str, prefix: str) -> None:
    if not all(map(is_topic_token, prefix.removeprefix("/").split("/"))):
        raise InputError(f"{setting} must be the start of a topic's name, as /humans/bodies is, not '{prefix}'")


def is_topic_token(word: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z_]\w{0,100}", word, re.ASCII))


@dataclass(frozen=True)
class RunSettings(Settings):
    GROUP: ClassVar[str] = "run"

    duration: float | None = parameter(None, "Stop after this long.", unit="s", bounds=(0.1, 1e7))
    respawn: bool = parameter(False, "Start a node again when it dies. Its outputs then get a numbered name.")


@dataclass(frozen=True)
class OutputSettings(Settings):
    GROUP: ClassVar[str] = "output"

    poses: str | None = parameter(None, "A pose table for the fusion node to write.", path=True)
    video: str | None = parameter(None, "An overlay video for the visualizer to write.", path=True)
    overwrite: bool = parameter(False, "Replace those two files if they exist. A bag is never replaced.")


@dataclass(frozen=True)
class VisualizerSettings(Settings):
    GROUP: ClassVar[str] = "visualizer"

    trail: float = parameter(3.0, "How much of the wrist's path is drawn.", unit="s", bounds=(0, 60))
    window: bool = parameter(False, "Show the overlay in a window of its own.")


@dataclass(frozen=True)
class ReplaySettings(Settings):
    GROUP: ClassVar[str] = "replay"

    path: str | None = parameter(None, "The bag to play.", path=True)
    rate: float = parameter(1.0, "Speed, as far as the graph keeps up; 0 is as fast as it can.", bounds=(0, 100))
    wait_for: tuple[str, ...] = parameter(
        (), "Nodes that must subscribe to one of the bag's sensors before it plays. A graph adds its own nodes."
    )


@dataclass(frozen=True)
class RecordSettings(Settings):
    GROUP: ClassVar[str] = "record"

    path: str | None = parameter(None, "The bag to write; it must not exist.", path=True)
    storage: str = parameter(STORAGES[0], "The bag's file format.", choices=STORAGES)
    jpeg: bool = parameter(False, "Store raw images as JPEG: far smaller, but the poses of a replay differ a little.")
    results: bool = parameter(True, "Store the joint frames, `joint_states` and `pose` beside the sensors' data.")


_SIMULATION = (SourceSettings, SimulationSettings)
_TRACKERS = (
    TrackerSettings,
    RigSettings,
    ArmSettings,
    *STRAP_GROUPS.values(),
    UpperBodySettings,
    FullBodySettings,
    PersonSettings,
    NoiseSettings,
    ActivitySettings,
    PlacementSettings,
)
_WORN = (TrackerSettings, RigSettings, ArmSettings, ActivitySettings)
_CAMERAS = (CameraSettings, StereoCameraSettings)
NODE_GROUPS: dict[str, tuple[type[Settings], ...]] = {
    "camera": (*_SIMULATION, CameraSettings, TrackerSettings, RigSettings, ArmSettings, RobotSettings),
    "imu": (*_SIMULATION, ImuSettings, ImuLogSettings, *_WORN, RobotSettings),
    "colour": (InputSettings, CameraSettings, ColourSettings),
    "keypoints": (InputSettings, CameraSettings, KeypointSettings, TrackerSettings),
    "skeletons": (InputSettings, CameraSettings, HriSettings),
    "silhouette": (InputSettings, CameraSettings, SilhouetteSettings),
    "stereo_camera": (*_SIMULATION, *_CAMERAS, RobotSettings),
    "skin_blobs": (InputSettings, CameraSettings, StereoSettings),
    "stereo_keypoints": (InputSettings, CameraSettings, StereoSettings, KeypointSettings, TrackerSettings),
    "fusion": (
        InputSettings,
        *_TRACKERS,
        BagSettings,
        CameraSettings,
        StereoSettings,
        FusionSettings,
        ClockSettings,
        ExerciseSettings,
        ProfileSettings,
        BodySettings,
        RunSettings,
        OutputSettings,
    ),
    "visualizer": (
        InputSettings,
        TrackerSettings,
        RigSettings,
        ActivitySettings,
        StereoSettings,
        CameraSettings,
        VisualizerSettings,
        BodySettings,
        RunSettings,
        OutputSettings,
    ),
    "hri": (InputSettings, TrackerSettings, RigSettings, StereoSettings, CameraSettings, HriSettings),
    "replay": (
        ReplaySettings,
        BagSettings,
        *_WORN,
        *_CAMERAS,
        StereoSettings,
        BodySettings,
        RunSettings,
    ),
    "recorder": (InputSettings, *_WORN, BagSettings, RecordSettings, ReplaySettings, BodySettings, RunSettings),
    "calibrator": (
        InputSettings,
        CalibrateSettings,
        ArmSettings,
        *STRAP_GROUPS.values(),
        ColourSettings,
        CameraSettings,
        FusionSettings,
        ClockSettings,
        OutputSettings,
    ),
    "scorer": (*_SIMULATION, *_WORN, RobotSettings),
}
ALL_GROUPS = tuple(dict.fromkeys(group for groups in NODE_GROUPS.values() for group in groups))
