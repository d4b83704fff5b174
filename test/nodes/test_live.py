"""The graphs in real time: what they send, and that they still offer the released topics and frames."""

import os
import re
import signal
import sys
import time
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from motion_tracking.msg import BodyMeasures, BodyPose, ExerciseFeedback, Keypoints
from rcl_interfaces.srv import ListParameters
from rclpy.node import NodeNameNonExistentError
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, Imu, JointState
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from motion_tracking.api import Pose, Status, read_settings
from motion_tracking.core.camera import Camera
from motion_tracking.core.measurements import Frame, to_ns, to_seconds
from motion_tracking.core.transform_tree import Link
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.io.calibration import write_calibration
from motion_tracking.io.messages import read_frame, read_imu, read_stamp
from motion_tracking.io.video import probe_video
from motion_tracking.nodes.seams.transforms import STATIC_TF_QOS, broadcaster
from motion_tracking.nodes.support.hri_body import LATCHED
from motion_tracking.nodes.support.pose_messages import read_pose, write_pose
from motion_tracking.nodes.support.standard_messages import ros_messages
from motion_tracking.perception.overlay import PARTICLE_COLOUR
from motion_tracking.runtime.configuration import write_settings

RELEASED = Path(__file__).resolve().parents[1] / "released" / "b4d5ab1"
GRAPHS = yaml.safe_load((RELEASED / "names.yaml").read_text("utf-8"))["graphs"]
OF_ALL_NAMESPACES = ("/tf", "/tf_static", "/diagnostics")
RATE = 5.0
SMALL = {"sim.width": 320, "sim.height": 240, "sim.frame_rate": RATE, "sim.imu_rate": 50.0}


class Simulation:
    """A graph on the simulator, the rig that it shows, and what it has sent."""

    def __init__(self, observer, start_graph, folder, graph, values, *arguments, namespace=""):
        self._observer, self._released, self._namespace = observer, GRAPHS[graph], namespace
        self._prefix, self._start_time = f"/{namespace}".rstrip("/"), float(round(time.time()))
        self.rig, self._body_id = make_rig(SMALL | values), namespace or "person"
        self.poses, self.frames = observer.collect(BodyPose, f"{self._prefix}/pose"), observer.collect_frames()
        self._links = observer.collect(TFMessage, "/tf"), observer.collect(TFMessage, "/tf_static", STATIC_TF_QOS)
        patient = {"source.start_time": self._start_time, "fusion.max_delay": 3.0}
        write_settings(folder / "simulation.yaml", SMALL | values | patient)
        arguments += (f"namespace:={namespace}",) * bool(namespace)
        self.process = start_graph("config:=simulation.yaml", *arguments, graph=graph)

    def wait_for(self, condition):
        def holds():
            assert self.process.poll() is None
            return condition()

        self._observer.spin_until(holds)

    def time_of(self, message, rate=RATE):
        return round(to_seconds(read_stamp(message) - to_ns(self._start_time)) * rate) / rate

    def check_frames(self, fixed_frame, count):
        """TF leads to each joint of that many tracked poses."""

        def framed():
            tracked = (pose for pose in self.poses if pose.status == BodyPose.TRACKING)
            wrist = f"r_wrist_{self._body_id}"
            return [pose for pose in tracked if self.frames[read_stamp(pose)].lookup(fixed_frame, wrist, None)]

        self.wait_for(lambda: len(self.poses) >= count and len(framed()) >= count)
        for pose in map(read_pose, framed()):
            for name, position in pose.joints.items():
                found = self.frames[pose.stamp_ns].lookup(fixed_frame, f"{name}_{self._body_id}", None)
                assert found.translation == pytest.approx(position, abs=1e-6)

    def check_urdf(self, through_urdf):
        """With ``hri:=true``, the URDF and its joint values give this tracker's own joints."""
        prefix = f"/humans/bodies/{self._body_id}"
        states = self._observer.collect(JointState, f"{prefix}/joint_states")
        descriptions = self._observer.collect(String, f"{prefix}/urdf", LATCHED)

        def pairs():
            poses = {read_stamp(message): message for message in self.poses}
            return [(state, poses[read_stamp(state)]) for state in states if read_stamp(state) in poses]

        self.wait_for(lambda: descriptions and len(pairs()) > 2)
        for state, message in pairs()[:3]:
            links = through_urdf(descriptions[-1].data, dict(zip(state.name, state.position, strict=True)))
            joints, root = (pose := read_pose(message)).joints, pose.rotations["body"]
            for name, position in joints.items():
                assert joints["body"] + root @ links[f"{name}_{self._body_id}"] == pytest.approx(position, abs=0.001)

    def check_released_names(self):
        try:
            self.wait_for(lambda: not self._missing_names())
        finally:
            assert self._missing_names() == set()

    def _missing_names(self):
        def topic(name):
            return name if name in OF_ALL_NAMESPACES else self._prefix + name

        def frame(name):
            is_renamed = self._namespace and name.endswith(("_person", "_optical_frame"))
            return f"{name.removesuffix('_person')}_{self._body_id}" if is_renamed else name

        observer, released = self._observer, self._released
        missing = {("frame", frame(child), frame(parent)) for child, parent in released["frames"].items()}
        links = (link for messages in self._links for message in messages[-200:] for link in message.transforms)
        missing -= {("frame", link.child_frame_id, link.header.frame_id) for link in links}
        for verb, lookup in (
            ("publishes", observer.get_publisher_names_and_types_by_node),
            ("subscribes", observer.get_subscriber_names_and_types_by_node),
        ):
            missing |= {(verb, topic(name), kind) for name, kind in released[verb].items()}
            for node in released["nodes"]:
                with suppress(NodeNameNonExistentError):
                    missing -= {(verb, name, kind) for name, kinds in lookup(node, self._prefix) for kind in kinds}
        return missing

    def stop(self):
        os.killpg(self.process.pid, signal.SIGINT)
        assert self._observer.wait_for_exit(self.process) == 0


@pytest.fixture
def simulate(observer, start_graph, tmp_path):
    return lambda *given, **options: Simulation(observer, start_graph, tmp_path, *given, **options)


def test_joint_frames_follow_the_simulated_patient_until_ctrl_c(observer, simulate, tmp_path):
    """The sensors' nodes show the patient, and the frames are the poses; test_graph.py holds those to the truth."""
    images, samples = observer.collect(Image, "/bed1/camera/image_raw", 1), observer.collect(Imu, "/bed1/imu/data")
    states, measures = (
        observer.collect(JointState, "/bed1/joint_states"),
        observer.collect(BodyMeasures, "/bed1/measures"),
    )
    markers = observer.collect(MarkerArray, "/bed1/skeleton_markers", 1)
    overlays = observer.collect(Image, "/bed1/overlay/image", 1)
    reports, feedback = (
        observer.collect(DiagnosticArray, "/diagnostics"),
        observer.collect(ExerciseFeedback, "/bed1/feedback"),
    )
    values = make_rig(SMALL).clinic_notes() | {"tracker.particles": 400}
    run = simulate("arm_rehab", values, "exercise:=elbow_flexion", "video:=out/overlay.mp4", namespace="bed1")
    run.check_frames("base_link", 60)
    run.check_released_names()

    def drawn():
        return {marker.ns for array in markers[-1:] for marker in array.markers if marker.action == Marker.ADD}

    run.wait_for(lambda: drawn() == {"joints", "bones", "particles", "trail", "status", "repetitions", "angle"})
    run.wait_for(lambda: images and samples and states and measures and len(overlays) > 12)
    run.wait_for(lambda: any(message.repetitions for message in feedback[-1:]))
    run.wait_for(
        lambda: ("bed1/fusion: tracking", "tracking") in {(s.name, s.message) for r in reports for s in r.status}
    )
    np.testing.assert_array_equal(read_frame(images[-1]).image, run.rig.image(run.time_of(images[-1])))
    for message in samples[-20:]:
        sample, truth = read_imu(message), run.rig.imu(run.time_of(message, 50), 0)
        assert [*sample.acceleration, *sample.orientation] == pytest.approx([*truth.acceleration, *truth.orientation])
    assert states[-1].name == ["r_y_shoulder", "r_p_shoulder", "r_r_shoulder", "r_elbow"]
    assert (feedback[-1].exercise, feedback[-1].wanted) == ("Elbow flexion", 10)
    assert any("trunk_facing" in message.names for message in measures)

    nodes = Path(f"/proc/{run.process.pid}/task/{run.process.pid}/children").read_text().split()
    run.stop()
    assert len(nodes) == 7
    assert not [pid for pid in nodes if Path("/proc", pid).exists()]
    assert re.match(
        r"mean error against the simulated truth: .*, wrist [\d.]+ cm", run.process.output().splitlines()[-1]
    )
    assert probe_video(tmp_path / "out" / "overlay.mp4").count_of_images > 60


def test_the_scorer_prints_the_distance_from_the_truth(observer, start):
    arguments = ("--ros-args", "-p", "source.start_time:=1000.0")
    scorer, rig = start(sys.executable, "-m", "motion_tracking.nodes.scorer", *arguments), make_rig({})
    outlet, client = (
        observer.create_publisher(BodyPose, "/pose", 10),
        observer.create_client(ListParameters, "/scorer/list_parameters"),
    )
    observer.spin_until(lambda: outlet.get_subscription_count() and client.service_is_ready())
    shifts = {"r_shoulder": (0, 0, 0.03), "r_elbow": (0, 0.02, 0), "r_wrist": (0.04, 0, 0)}
    for t in range(5):
        joints = {name: rig.joints(t)[name] + shift for name, shift in shifts.items()}
        pose = Pose(to_ns(1000 + t), Status.TRACKING, joints, dict.fromkeys(joints, np.eye(3)))
        outlet.publish(write_pose(pose, "base_link", "person"))
        outlet.wait_for_all_acked()
        # The node serves its topics and its services in turn, so an answer shows that it has taken the pose.
        observer.spin_until(client.call_async(ListParameters.Request()).done)
    scorer.terminate()
    assert observer.wait_for_exit(scorer) == 0
    assert "shoulder 3.0 cm, elbow 2.0 cm, wrist 4.0 cm, wrist from the shoulder 5.0 cm" in scorer.output()


def test_upper_body_frames_follow_the_person_while_the_robot_drives(observer, simulate, through_urdf):
    views = [observer.collect(Image, f"/stereo/{side}/image_raw", 1) for side in ("left", "right")]
    values = {"tracker.name": "upper_body", "sim_robot.speed": 0.5, "sim_robot.pan_rate": 0.5}
    run = simulate("upper_body", values, "hri:=true")
    run.check_frames("odom", 5)
    run.check_urdf(through_urdf)
    run.check_released_names()

    def odometry(image):
        return run.frames[read_stamp(image)].lookup("odom", "base_link", None)

    for side, images in enumerate(views):
        run.wait_for(lambda images=images: any(map(odometry, images)))
        image = next(filter(odometry, reversed(images)))
        truth = run.rig.odom_from_base(t := run.time_of(image))
        np.testing.assert_array_equal(read_frame(image).image, run.rig.images(t)[side])
        np.testing.assert_allclose(odometry(image).apply(np.eye(3)), truth.apply(np.eye(3)), atol=1e-6)
    run.stop()


def test_the_whole_body_has_its_frames(simulate):
    run = simulate("tai_chi", {"tracker.name": "full_body", "sim.empty_room": 1.0})
    run.check_frames("base_link", 3)
    run.check_released_names()
    run.stop()


def test_the_activity_graph_shows_its_label_and_its_particles(observer, simulate, through_urdf):
    markers = observer.collect(MarkerArray, "/skeleton_markers", 1)
    overlays = observer.collect(Image, "/overlay/image", 1)
    values = {"tracker.name": "activity", "sim.motion": "wave", "sim.imu_rate": 30.0}
    run = simulate("activity", values, f"model:={RELEASED / 'activity.model'}", "hri:=true")
    run.check_frames("base_link", 10)
    run.check_urdf(through_urdf)
    run.check_released_names()
    run.wait_for(lambda: any(marker.text.startswith("wave ") for array in markers for marker in array.markers))
    run.wait_for(
        lambda: overlays and (np.reshape(overlays[-1].data, (-1, 3)) == PARTICLE_COLOUR[::-1]).all(axis=1).any()
    )
    run.stop()


def write_take(folder, seconds):
    """Each image shows its number as 16 squares, and each sample's rate of turn is its time. Gives the arguments."""
    numbers = np.unpackbits(np.arange(seconds * 10, dtype=">u2").view(np.uint8)).reshape(-1, 4, 4)
    images = (b"FRAME\n" + (255 * bits).repeat(8, 0).repeat(8, 1).tobytes() for bits in numbers)
    (folder / "take.y4m").write_bytes(b"YUV4MPEG2 W32 H32 F10:1 Cmono\n" + b"".join(images))
    header = ["time", *(f"acc_{axis} (m/s^2)" for axis in "xyz"), *(f"gyr_{axis} (rad/s)" for axis in "xyz")]
    rows = (f"{t:.1f},0,0,9.8,0,0,{t / 1000:.4f}" for t in np.arange(seconds * 10) / 10)
    (folder / "imu.csv").write_text("\n".join([",".join(header), *rows]))
    write_calibration(folder / "lens.yaml", Camera(32, 32, np.array([[30, 0, 16], [0, 30, 16], [0, 0, 1.0]])))
    return "source:=live", "cues:=colour", "camera.video:=take.y4m", "imu.log:=imu.csv", "calibration:=lens.yaml"


def test_a_video_and_a_raw_log_play_in_step(observer, start_graph, tmp_path):
    """The files outlast the slowest start."""
    images, samples = observer.collect(Image, "/camera/image_raw"), observer.collect(Imu, "/imu/data")
    poses, start_time = observer.collect(BodyPose, "/pose"), round(time.time())
    graph = start_graph(*write_take(tmp_path, 600), f"source.start_time:={start_time}")
    observer.spin_until(lambda: graph.poll() is not None or (len(images) > 10 and len(samples) > 10 and poses))
    assert graph.poll() is None
    for frame in map(read_frame, images):
        number = int.from_bytes(np.packbits(frame.image[4::8, 4::8, 1] > 127).tobytes(), "big")
        assert number / 10 == pytest.approx(frame.stamp_ns / 1e9 - start_time, abs=1e-3)
    for sample in map(read_imu, samples):
        assert 1000 * sample.angular_velocity[2] == pytest.approx(sample.stamp_ns / 1e9 - start_time, abs=1e-3)
        assert sample.orientation[:2] == pytest.approx([0, 0], abs=0.01)


def test_a_graph_ends_with_its_video(observer, start_graph, tmp_path):
    assert observer.wait_for_exit(start_graph(*write_take(tmp_path, 2), f"source.start_time:={time.time()}")) == 0


def test_a_live_calibration_gives_instructions_and_a_profile(observer, start, tmp_path):
    """The test is the camera and the IMU, and sends an image when the last has been looked at."""
    rig = make_rig({"sim.motion": "calibration", "sim.imus": ("forearm",), "sim.imu_turn": (0, 0, 1.5)})
    settings = ("--set=fusion.max_delay=3", "--set=calibrate.lead=0", "--set=input.reliable=true")
    process = start(sys.executable, "-m", "motion_tracking.cli", "calibrate", "topics", "--out", "me.yaml", *settings)
    imu, info = (
        observer.create_publisher(Imu, "/imu/forearm/data", 1000),
        observer.create_publisher(CameraInfo, "/camera/camera_info", 10),
    )
    pictures = observer.create_publisher(CompressedImage, "/camera/image_raw/compressed", 10)
    broadcaster(observer, static=True).send([Link(0, "base_link", "camera", rig.view.world_from_camera)])
    seen = observer.collect(Keypoints, "/keypoints")

    def is_connected():
        counts = [outlet.get_subscription_count() for outlet in (imu, info, pictures)]
        return counts == [1, 2, 2] and observer.count_publishers("/keypoints")

    observer.spin_until(lambda: process.poll() is not None or is_connected())
    # The movement takes 16 s from when the calibrator first sees the arm, and it holds up to 3 s back.
    for step in takewhile(lambda _: process.poll() is None, range(round(25 * RATE))):
        for t in (10 * step + np.arange(1, 11)) / (10 * RATE):
            imu.publish(ros_messages.imu(rig.imu(t, stamp_ns := to_ns(1000 + t), "forearm"), "imu_link"))
        info.publish(ros_messages.camera_info(rig.view.camera, stamp_ns, "camera"))
        pictures.publish(ros_messages.compressed_image(Frame(stamp_ns, rig.image(t), "camera")))
        # The detector may not have discovered this listener yet, and then its first answers are lost.
        limit = np.inf if seen else time.monotonic() + 5
        observer.spin_until(
            lambda due=stamp_ns, limit=limit: (
                due in map(read_stamp, seen[-1:]) or process.poll() is not None or time.monotonic() > limit
            )
        )
    assert observer.wait_for_exit(process) == 0
    assert re.findall(r"^(\d)/4", process.output(), re.MULTILINE) == list("1234")
    profile = read_settings(tmp_path / "me.yaml")
    assert (profile["forearm_imu.axis"], "colour.skin" in profile) == ("-y", True)


def test_a_calibration_on_the_simulator_begins_and_saves_nothing_when_it_is_stopped(observer, start, tmp_path):
    values = SMALL | {"source.start_time": round(time.time()), "fusion.max_delay": 3, "calibrate.slowness": 10}
    settings = (f"--set={name}={value}" for name, value in values.items())
    process = start(sys.executable, "-m", "motion_tracking.cli", "calibrate", "sim", "--out", "me.yaml", *settings)
    observer.spin_until(lambda: "1/4" in process.output() or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    assert observer.wait_for_exit(process) == 2
    assert "stopped before its end" in process.output()
    assert not (tmp_path / "me.yaml").exists()
