"""The pip route: on Linux x86-64 it builds the messages against the ROS wheels. colcon uses CMakeLists.txt alone."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from importlib.util import find_spec
from pathlib import Path

from setuptools import Distribution, find_packages, setup

CHECKOUT = Path(__file__).resolve().parent
ROS_PLATFORM = 'sys_platform == "linux" and platform_machine == "x86_64"'
TF2_MSGS = "_motion_tracking_tf2_msgs"
WITH_ROS = (sys.platform, platform.machine()) == ("linux", "x86_64") and not os.environ.get("MOTION_TRACKING_NO_ROS")


def requirements(name: str) -> list[str]:
    lines = (CHECKOUT / "requirements" / f"{name}.in").read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def resources() -> list[tuple[str, list[str]]]:
    """launch/, config/ and rviz/, placed as colcon places them."""
    files = [path for folder in ("launch", "config", "rviz") for path in Path(folder).rglob("*") if path.is_file()]
    return [
        (f"share/motion_tracking/{path.parent.as_posix()}", [path.as_posix()])
        for path in sorted(files)
        if "__pycache__" not in path.parts
    ]


def build_with_cmake(build: Path, stage: Path) -> None:
    # The wheels' CMake files lie under the prefix that holds lib/pythonX.Y/site-packages/ament_package.
    prefix = str(Path(find_spec("ament_package").origin).parents[4])
    environment = {**os.environ, "AMENT_PREFIX_PATH": prefix, "CMAKE_PREFIX_PATH": prefix}
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_BUILD_TYPE": "Release",
        # Most of the time goes to reading the same headers for each message.
        "CMAKE_UNITY_BUILD": "ON",
        "CMAKE_UNITY_BUILD_BATCH_SIZE": 0,
        "CMAKE_INSTALL_PREFIX": stage,
        "Python3_EXECUTABLE": sys.executable,
        # The wheels have none, and one of another ROS on PATH must not be taken for theirs.
        "CMAKE_DISABLE_FIND_PACKAGE_tf2_msgs": "ON",
        # pip mends the first line of its own scripts only, so these find the environment's Python from where they are.
        "ENTRY_POINT_PYTHON": "${0%/*}/../../bin/python3",
        "POSE_MODELS": "OFF",
        "CPP_INTROSPECTION": "OFF",
    }
    configure = ["-S", CHECKOUT, "-B", build, "-G", "Ninja", *(f"-D{k}={v}" for k, v in options.items())]
    for arguments in (configure, ["--build", build, "--target", "install"]):
        subprocess.run(["cmake", *arguments], env=environment, check=True)


def copy_matching(source: Path, patterns: list[str], destination: Path) -> None:
    for pattern in patterns:
        for path in source.glob(pattern):
            copy = destination / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)


class InstallWithModels(Distribution().get_command_class("install_data")):
    """Adds the keypoint models. An editable install needs no data: it uses the checkout's."""

    def run(self) -> None:
        if not self.get_finalized_command("build_py").editable_mode:
            super().run()
            models = Path(self.install_dir, "share", "motion_tracking", "models")
            subprocess.run([sys.executable, CHECKOUT / "cmake" / "gather_models.py", models], check=True)


class InstallWithMessages(InstallWithModels):
    """Adds what CMake makes. Of setuptools' steps, this one sees both the prefix and site-packages."""

    def run(self) -> None:
        super().run()
        site_packages = Path(self.get_finalized_command("install").install_lib)
        editable = self.get_finalized_command("build_py").editable_mode
        messages = site_packages / ("_motion_tracking_messages" if editable else "motion_tracking")

        with tempfile.TemporaryDirectory() as scratch:
            stage = Path(scratch, "stage")
            build_with_cmake(Path(scratch, "build"), stage)
            native = ["lib/*.so", "lib/motion_tracking/*", "share/*/msg/*", "share/*/package.xml"]
            native += [f"share/ament_index/resource_index/{kind}/*" for kind in ("packages", "rosidl_interfaces")]
            copy_matching(stage, native, Path(self.install_dir))
            generated = next(stage.glob("**/motion_tracking/msg/__init__.py")).parents[2]
            copy_matching(generated / "motion_tracking", ["*.so", "msg/*.py"], messages)
            copy_matching(generated, [f"{TF2_MSGS}/**/*.py", f"{TF2_MSGS}/**/*.so"], site_packages)
        (site_packages / f"{TF2_MSGS}.pth").write_text(f"import {TF2_MSGS}\n")

        hooks = {"isolate_ros.py": site_packages / "_motion_tracking_isolate_ros"}
        if editable:
            hooks["editable_messages.py"] = messages
        for source, package in hooks.items():
            package.mkdir(exist_ok=True)
            shutil.copy(CHECKOUT / "scripts" / "startup" / source, package / "__init__.py")
            package.with_suffix(".pth").write_text(f"import {package.name}\n")


class PlatformDistribution(Distribution):
    """Gives the wheel a platform tag and a data folder, although setuptools itself compiles nothing."""

    def has_ext_modules(self) -> bool:
        return True

    def has_data_files(self) -> bool:
        return True

    # An editable install asks under this name.
    has_data = has_data_files


ros_requirements = [f"{line}; {ROS_PLATFORM}" for line in requirements("ros")]

setup(
    version=ET.parse(CHECKOUT / "package.xml").findtext("version"),
    packages=find_packages(include=["motion_tracking", "motion_tracking.*"]),
    # This makes an editable install a plain path entry, which no folder named motion_tracking can shadow.
    package_dir={"": "."},
    package_data={"": ["*.css", "*.js"]},
    data_files=resources(),
    install_requires=requirements("runtime") + (ros_requirements if WITH_ROS else []),
    # pip fetches the models, and an isolated build has none unless it asks.
    setup_requires=["pip", *(requirements("ros") + requirements("ros-build") if WITH_ROS else [])],
    distclass=PlatformDistribution if WITH_ROS else Distribution,
    cmdclass={"install_data": InstallWithMessages if WITH_ROS else InstallWithModels},
)
