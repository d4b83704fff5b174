"""What an official ROS needs of us: its ``ros2`` runs the system's Python, and its packages lie under pip's."""

import ast
import os
import re
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from motion_tracking.cli.main import main
from motion_tracking.core.errors import InputError
from motion_tracking.graphs.arguments import GRAPHS
from motion_tracking.graphs.planner import make_plan
from motion_tracking.graphs.planning import PLANNER, Plan, request_plan
from motion_tracking.graphs.settings import NODE_GROUPS

CHECKOUT = Path(__file__).resolve().parents[1]
PATIENCE = 300
BUNDLE = "_motion_tracking_tf2_msgs"
UBUNTU_24_04 = {"numpy": "1.26.4", "scipy": "1.11.4", "matplotlib": "3.6.3", "coverage": "7.4.4"}

needs_wheels = pytest.mark.skipif(not find_spec("ros_wheels_bootstrapper"), reason="needs the ROS wheels")
needs_launch = pytest.mark.skipif(not shutil.which("ros2"), reason="needs ros2 launch, and a colcon build")


@pytest.fixture(autouse=True)
def alone(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    monkeypatch.setenv("ROS_DOMAIN_ID", str(80 + os.getpid() % 20))
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False, **options)


def entry_point(folder, module, python=sys.executable, stopped_status=0):
    """As CMake makes it."""
    words = {"module": module, "ENTRY_POINT_PYTHON": python, "stopped_status": stopped_status}
    path = folder / "entry_point"
    path.write_text(re.sub(r"@(\w+)@", lambda m: str(words[m[1]]), (CHECKOUT / "cmake/entry_point.in").read_text()))
    path.chmod(0o755)
    return str(path)


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_launch_files_need_only_launch_and_the_standard_library():
    files, modules = list((CHECKOUT / "launch").glob("*.launch.py")), set()
    assert len(files) == len(GRAPHS)
    for path in files:
        names = set(imports_of(path))
        others = {name for name in names if name.partition(".")[0] not in ("launch", "launch_ros")}
        for name in others - modules:
            # A module of ours that uses launch cannot be imported without it, so it is read instead.
            source = CHECKOUT / f"{name.replace('.', '/')}.py"
            if source.exists() and "launch" in imports_of(source):
                files += [] if source in files else [source]
                modules.add(name.rpartition(".")[0])
            else:
                modules.add(name)
    assert request_plan.__module__ in modules
    code = f"import sys; sys.path.append({str(CHECKOUT)!r}); import {', '.join(modules)}"
    assert run(sys.executable, "-I", "-S", "-c", code).stderr == ""


def test_a_python_without_libraries_gets_the_plan_from_the_nodes_python(tmp_path):
    planner = entry_point(tmp_path, make_plan.__module__)
    code = f"""
import pathlib, sys
sys.path.append({str(CHECKOUT)!r})
from {request_plan.__module__} import request_plan
given = {{"source": "topics", "cues": "colour", "arm.side": "left", "duration": "3", "namespace": "bed", "bag": "b"}}
plan = request_plan({planner!r}, "arm_rehab", given, list(given), pathlib.Path.cwd())
print(*plan.parameter_files, plan.namespace, plan.has_an_end, *plan.warnings)
"""
    result = run(sys.executable, "-I", "-S", "-c", code)
    warning = "ignored: arm_rehab has no argument 'bag'; did you mean 'source'?"
    assert (result.stdout, result.stderr) == (f"colour fusion visualizer /bed True {warning}\n", "")
    assert 'arm.side: "left"' in (tmp_path / "fusion.yaml").read_text()


def test_nodes_without_their_libraries_give_one_message(tmp_path):
    python = tmp_path / "python3"
    python.write_text(f'#!/bin/sh\nPYTHONPATH="{CHECKOUT}" exec "{sys.executable}" -S "$@"\n')
    python.chmod(0o755)
    with pytest.raises(InputError, match=r"^\S+ cannot run motion_tracking \(No module named .*requirements/jazzy\.in"):
        request_plan(entry_point(tmp_path, make_plan.__module__, python), "arm_rehab", {}, [], tmp_path)


def test_a_library_that_clashes_is_named(tmp_path):
    (tmp_path / "node.py").write_text("import motion_tracking.core.errors, library")
    (tmp_path / "library.py").write_text("import os; os.Tracer")
    result = run(entry_point(tmp_path, "node"))
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2
    assert "fails to import: module 'os' has no attribute 'Tracer'" in line


@pytest.mark.parametrize(
    ("name", "nearest"),
    [("bag", "source"), ("sorce", "source"), ("use_rviz", "rviz"), ("side", "arm.side"), ("amr.side", "arm.side")],
)
def test_a_wrong_argument_is_warned_of_with_the_nearest(name, nearest, tmp_path):
    plan = make_plan("arm_rehab", {name: "x", "source": "no_bag", "wheels": "4"}, [name, "source"], tmp_path)
    assert plan.warnings == [f"ignored: arm_rehab has no argument '{name}'; did you mean '{nearest}'?"]
    assert "there is no bag no_bag" in plan.refusal


def test_run_refuses_a_wrong_argument_with_the_nearest(capsys):
    assert main(["run", "arm_rehab", "bag:=x"]) == 2
    assert "did you mean 'source'?" in capsys.readouterr().err


@needs_launch
def test_ros2_launch_warns_only_of_what_was_passed_to_our_file(tmp_path):
    (tmp_path / "robot.launch.xml").write_text("""<launch><arg name="bag"/><group>
      <include file="$(find-pkg-share motion_tracking)/launch/arm_rehab.launch.py">
        <arg name="source" value="$(var bag)"/><arg name="methd" value="pf"/>
      </include></group></launch>""")
    included = run("ros2", "launch", "robot.launch.xml", "bag:=no_bag").stdout
    assert re.findall(r"no argument '(.*?)'", included) == ["methd"]
    direct = run("ros2", "launch", "motion_tracking", "arm_rehab.launch.py", "bag:=x", "source:=no_bag").stdout
    assert re.findall(r"no argument '(.*?)'", direct) == ["bag"]


INTERRUPTED_IMPORT = """
import os, signal, time
try:
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(300)
except KeyboardInterrupt:
    raise ImportError("as NumPy's C extension does") from None
"""


@pytest.mark.parametrize("status", [0, 130])
def test_ctrl_c_while_an_executable_imports_is_quiet(status, tmp_path):
    (tmp_path / "node.py").write_text(INTERRUPTED_IMPORT)
    result = run(entry_point(tmp_path, "node", stopped_status=status))
    assert (result.returncode, result.stderr) == (status, "")


def test_ctrl_c_while_the_plan_is_made_starts_nothing(tmp_path):
    (tmp_path / "planner.py").write_text(INTERRUPTED_IMPORT)
    assert request_plan(entry_point(tmp_path, "planner"), "arm_rehab", {}, [], tmp_path) == Plan()


@pytest.mark.skipif(run("env", "--block-signal=INT", "true").returncode, reason="this env cannot block signals")
def test_ctrl_c_while_python_itself_starts_is_quiet(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(f"import os; os.kill(os.getpid(), {int(signal.SIGINT)})")
    result = run(entry_point(tmp_path, "never_imported"), env={**os.environ, "PYTHONPATH": str(tmp_path)})
    assert (result.returncode, result.stderr) == (0, "")


def test_ctrl_c_while_run_imports_is_quiet(tmp_path):
    (tmp_path / "numpy.py").write_text(INTERRUPTED_IMPORT)
    result = run(sys.executable, "-m", "motion_tracking.cli", "run", "arm_rehab")
    assert (result.returncode, result.stderr) == (130, "")


@pytest.mark.skipif(not find_spec("rclpy"), reason="ROS 2 is not installed on this platform")
def test_ctrl_c_cuts_a_long_start_short_and_closes_what_is_open():
    code = """
import os, signal, time
from motion_tracking.nodes.support.base import TrackingNode, run_node
class Slow(TrackingNode):
    NAME = "fusion"
    def start(self):
        self.resources.callback(print, "closed", flush=True)
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(200)
        print("started")
run_node(Slow)
"""
    result = run(sys.executable, "-c", code)
    assert (result.returncode, result.stdout, result.stderr) == (0, "closed\n", "")


@pytest.mark.skipif(not find_spec("rclpy"), reason="ROS 2 is not installed on this platform")
def test_no_node_imports_a_slow_library_before_it_needs_it():
    modules = ", ".join(f"motion_tracking.nodes.{node}" for node in ("camera", "keypoints", "visualizer", "replay"))
    code = f"import sys, {modules}; print(sys.modules.keys() & {{'numba', 'scipy.linalg', 'rosbags'}})"
    assert run(sys.executable, "-c", code).stdout == "set()\n"


@needs_wheels
def test_pip_installs_the_executables_and_they_use_its_python():
    folder = Path(sys.prefix, "lib", "motion_tracking")
    expected = {PLANNER, *(f"{node}_node" for node in NODE_GROUPS)}
    assert expected <= {path.name for path in folder.iterdir() if os.access(path, os.X_OK)}
    arguments = ("--ros-args", "-p", "replay.path:=/no/bag")
    result = run(folder / "replay_node", *arguments, env={**os.environ, "PATH": os.defpath})
    assert result.returncode == 2
    assert "/no/bag" in result.stderr


@needs_wheels
def test_the_bundled_tf2_msgs_gives_way_to_any_other(tmp_path):
    assert BUNDLE in run(sys.executable, "-c", "import tf2_msgs.msg as m; print(m.__file__)").stdout
    (tmp_path / "last" / "tf2_msgs").mkdir(parents=True)
    (tmp_path / "last" / "tf2_msgs" / "__init__.py").write_text("print('libtf2' in open('/proc/self/maps').read())")
    assert run(sys.executable, "-c", "import sys; sys.path.append('last'); import tf2_msgs").stdout == "False\n"
    for pattern in ("lib/libtf2_msgs*", "share/tf2_msgs", "share/ament_index/resource_index/*/tf2_msgs"):
        assert list(Path(sys.prefix).glob(pattern)) == []


def test_the_jazzy_requirements_keep_ubuntus_libraries_but_for_coverage():
    """A newer Matplotlib would still get Ubuntu's ``mpl_toolkits``, and a newer NumPy breaks all that is compiled."""
    text = "".join((CHECKOUT / "requirements" / name).read_text() for name in ("runtime.in", "jazzy.in"))
    requirements = [Requirement(line) for line in text.splitlines() if line[:1].isalpha()]
    applying = [item for item in requirements if not item.marker or item.marker.evaluate({"python_version": "3.12"})]

    def allows(name, version):
        return all(version in item.specifier for item in applying if item.name == name)

    assert [name for name, version in UBUNTU_24_04.items() if not allows(name, version)] == ["coverage"]
    assert not allows("numpy", "2.0")
    assert not allows("opencv-python", "5.0")


def test_a_build_without_a_network_warns_and_goes_on(tmp_path):
    for name in ("cmake/gather_models.py", *map(str, Path(CHECKOUT).glob("motion_tracking/**/pose_models.py"))):
        copy = tmp_path / (CHECKOUT / name).relative_to(CHECKOUT)
        copy.parent.mkdir(parents=True)
        shutil.copy(CHECKOUT / name, copy)
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "own.tflite").touch()
    offline = {**os.environ, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path)}
    result = run(sys.executable, "cmake/gather_models.py", "out", env=offline)
    assert result.returncode == 0
    assert "could not be downloaded" in result.stderr
    assert "the keypoint models are left out" in result.stderr
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["own.tflite"]
