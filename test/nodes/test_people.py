"""Several people and depth in a graph."""

import csv

import numpy as np
from motion_tracking.msg import BodyPose
from sensor_msgs.msg import CameraInfo, Image
from std_srvs.srv import Trigger

from motion_tracking.cli.main import main
from motion_tracking.core.measurements import Frame, to_ns
from motion_tracking.graphs.rigs import make_rig
from motion_tracking.io.bag import RosbagsReader
from motion_tracking.nodes.support.standard_messages import ros_messages

TWO = {"people": 2, "depth": True, "imus": "none", "empty_room": 0, "frame_rate": 10, "depth_rate": 12}


def test_a_bag_of_two_people_with_depth_gives_the_table_of_track(observer, replay, tmp_path):
    bag, options = tmp_path / "two", [f"--set=sim.{name}={value}" for name, value in TWO.items()]
    assert main(["simulate", "--rig=body", "--duration=1", "--out", str(bag), *options]) == 0
    frames = observer.collect_frames()
    graph = replay(bag, "tracker.people:=2", "poses:=graph.csv", "record:=again", graph="body")
    assert main(["track", str(bag), "--tracker=body", "--people=2", "--out", str(tmp_path / "track.csv")]) == 0
    assert observer.wait_for_exit(graph) == 0
    assert (tmp_path / "graph.csv").read_text() == (tmp_path / "track.csv").read_text()
    assert {row["id"] for row in csv.DictReader((tmp_path / "track.csv").read_text().splitlines())} == {"1", "2"}
    assert all(frames[max(frames)].lookup("base_link", f"r_wrist_person{n}", None) for n in (1, 2))
    assert RosbagsReader(tmp_path / "again").topics["/camera/depth/image_rect_raw"].count_of_messages


def test_a_realsense_is_found_by_its_topics_and_a_service_picks_the_other_person(observer, start_graph):
    rig = make_rig({"tracker.name": "body", "sim.people": 2, "sim.depth": True, "sim.empty_room": 0})
    image, depth, driver = rig.image(1.0), rig.depth(1.0), "/camera/camera"
    colour, colour_info, depths, depth_info = (
        observer.create_publisher(kind, f"{driver}/{name}", 2)
        for kind, name in (
            (Image, "color/image_raw"),
            (CameraInfo, "color/camera_info"),
            (Image, "depth/image_rect_raw"),
            (CameraInfo, "depth/camera_info"),
        )
    )
    poses, stamps = observer.collect(BodyPose, "/pose"), iter(range(to_ns(100), to_ns(1e6), to_ns(0.05)))

    def send():
        stamp_ns = next(stamps)
        colour_info.publish(ros_messages.camera_info(rig.view.camera, stamp_ns, "optical"))
        depth_info.publish(ros_messages.camera_info(rig.depth_camera.camera, stamp_ns, "optical"))
        depths.publish(ros_messages.depth_image(depth, stamp_ns, "optical"))
        colour.publish(ros_messages.image(Frame(stamp_ns, image, "optical")))

    def side():
        return np.sign(poses[-1].joints[0].pose.position.y) if poses and poses[-1].joints else 0

    observer.create_timer(0.1, send)
    graph = start_graph("source:=topics", "person.choice:=left", graph="body")
    observer.spin_until(lambda: graph.poll() is not None or (side() > 0 and "depth comes from" in graph.output()))
    service, answers = observer.create_client(Trigger, "/fusion/next_person"), []
    observer.spin_until(service.service_is_ready)
    while not any(answers):
        observer.spin_until((call := service.call_async(Trigger.Request())).done)
        answers.append(call.result().success)
        assert len(answers) < 1000
    observer.spin_until(lambda: side() < 0)
    assert f"depth comes from {driver}/depth/image_rect_raw" in graph.output()
