"""Finds bad input before any node starts, so that the user gets one message and not one from each node."""

from contextlib import closing
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

from motion_tracking.core.errors import InputError, suggest
from motion_tracking.graphs.arguments import kind_of
from motion_tracking.graphs.description import Graph
from motion_tracking.graphs.outputs import check_outputs
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.graphs.settings import (
    NO_HRI_MSGS,
    NODE_GROUPS,
    BodySettings,
    HriSettings,
    OutputSettings,
    is_topic_token,
)
from motion_tracking.io.bag import RosbagsReader, check_new_bag
from motion_tracking.io.serial_port import check_port
from motion_tracking.io.video import find_device
from motion_tracking.perception.networks import check_models
from motion_tracking.perception.settings import KeypointSettings
from motion_tracking.perception.silhouette import SilhouetteSettings, read_background
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.settings import CameraSettings, ImuSettings
from motion_tracking.runtime.sources import (
    BagSource,
    StereoVideoSource,
    VideoSource,
    device_calibration,
    logged_samples,
)
from motion_tracking.runtime.stereo_video import StereoCameraSettings, read_cameras
from motion_tracking.tracking.assembly import make_tracker
from motion_tracking.tracking.rigs import rig_of


def check(graph: Graph) -> None:
    values = graph.values
    for node in graph.nodes:
        for group in NODE_GROUPS[kind_of(node)]:
            group.from_values(graph.values_of(node))
    if values.get("run.respawn") and (graph.has_an_end or values.get("output.overwrite")):
        raise InputError("respawn:=true is for a graph that has no end (bag, video or duration) and overwrites nothing")
    if "replay" in graph.nodes:
        with closing(RosbagsReader(Path(values["replay.path"]))) as bag:
            BagSource(bag, graph.values_of("replay"))
    elif values["source.simulated"]:
        make_rig(values)
    elif "camera" in graph.nodes:
        for node in (node for node in graph.nodes if kind_of(node) == "camera"):
            _check_live(graph.values_of(node))
    elif "stereo_camera" in graph.nodes:
        _check_live_stereo(graph)
    if "imu" in graph.nodes and not values["source.simulated"]:
        _check_imu_port(graph)
    _check_tracking(graph)
    _check_hri(graph)
    if "recorder" in graph.nodes:
        check_new_bag(Path(values["record.path"]))
    check_outputs(OutputSettings.from_values(values))


def _check_tracking(graph: Graph) -> None:
    if {"keypoints", "stereo_keypoints"} & set(graph.nodes):
        check_models(KeypointSettings.from_values(graph.values))
    if "silhouette" in graph.nodes:
        read_background(SilhouetteSettings.from_values(graph.values))
    # A default method takes any settings, and is not worth the wait.
    if graph.values.get("tracker.method") or graph.values.get("activity.model"):
        make_tracker(graph.values)


def _check_hri(graph: Graph) -> None:
    settings = HriSettings.from_values(graph.values)
    if settings.publish and settings.skeletons:
        theirs, ours = (PurePosixPath(graph.namespace, prefix) for prefix in (settings.skeletons, settings.bodies))
        if theirs == ours:
            raise InputError(f"the other detector and this graph would both publish {ours}/tracked; change hri.bodies")
    if settings.skeletons and not find_spec("hri_msgs"):
        raise InputError(NO_HRI_MSGS)
    if not settings.publish:
        return
    if graph.values["tracker.name"] == "arm":
        raise InputError("hri:=true needs a trunk, and arm_rehab tracks one arm; use the graph body or upper_body")
    if not is_topic_token(body_id := BodySettings.from_values(graph.values).id_in(graph.namespace)):
        raise InputError(f"with hri:=true, body.id is part of topics' names and cannot start with a digit: '{body_id}'")


def _check_live(values: Values) -> None:
    camera = CameraSettings.from_values(values)
    if camera.video:
        VideoSource(Path(camera.video), values)
    else:
        find_device(camera.device)
        device_calibration(camera)
        logged_samples(values)


def _check_imu_port(graph: Graph) -> None:
    settings, imus = ImuSettings.from_values(graph.values), rig_of(graph.values).imus
    if settings.log or not settings.port:
        return
    if settings.segment not in imus.topic_names:
        hint = suggest(settings.segment or "", filter(None, imus.topic_names))
        raise InputError(f"imu.segment must say what wears the IMU on {settings.port}; {hint}")
    check_port(Path(settings.port))


def _check_live_stereo(graph: Graph) -> None:
    settings = StereoCameraSettings.from_values(graph.values)
    if settings.video:
        StereoVideoSource(Path(settings.video), graph.values)
        return
    for device in settings.devices:
        find_device(device)
    read_cameras(settings)
