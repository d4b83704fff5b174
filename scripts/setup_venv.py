"""The work of scripts/setup. It runs on whichever Python 3 the machine has, with the standard library alone."""

from __future__ import annotations

import ctypes
import fcntl
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
VENV = CHECKOUT / ".venv"
PYTHON = VENV / "bin" / "python"
MODEL_FETCHER = CHECKOUT / "motion_tracking" / "perception" / "pose_models.py"

# Those that the lock files cover. Jazzy's own comes first.
PYTHON_VERSIONS = ("3.12", "3.13", "3.11", "3.10")
WITH_ROS = (sys.platform, platform.machine()) == ("linux", "x86_64") and not os.environ.get("MOTION_TRACKING_NO_ROS")
COMPILES_VQF = sys.platform == "linux" and platform.machine() != "x86_64"
COMPILES = WITH_ROS or COMPILES_VQF

# What the OpenCV wheel with windows takes from the system on Linux.
WINDOW_LIBRARIES = ("libGL.so.1", "libgthread-2.0.so.0", "libSM.so.6", "libXext.so.6")
# Through these, a sourced ROS or another Python environment would leak into the build.
FOREIGN_VARIABLES = (
    "AMENT_PREFIX_PATH",
    "CMAKE_PREFIX_PATH",
    "COLCON_PREFIX_PATH",
    "PYTHONHOME",
    "PYTHONPATH",
    "RMW_IMPLEMENTATION",
    "_ROS_WHEELS_BOOTSTRAP_COMPLETE",
)
PACKAGE_INPUTS = ("CMakeLists.txt", "package.xml", "setup.py", "msg/*.msg", "cmake/**/*", "scripts/startup/*.py")

PYTHON_PROBE = """
import importlib.util, os, sys, sysconfig
if "%d.%d" % sys.version_info[:2] not in sys.argv[2:]:
    sys.exit("is Python %d.%d" % sys.version_info[:2])
if not importlib.util.find_spec("ensurepip"):
    sys.exit("cannot make a virtual environment (apt install python3-venv)")
if sys.argv[1] == "True" and not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
    sys.exit("has no headers (apt install python3-dev)")
print(os.path.realpath(sys.executable))
"""


class SetupError(Exception):
    """Something that the user has to mend."""


def main() -> int:
    try:
        wait_for_other_setups()
        set_up()
    except SetupError as error:
        say(str(error))
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def set_up() -> None:
    lists = [CHECKOUT / "requirements" / f"{name}.txt" for name in locked_lists()]
    libraries_stamp, package_stamp = VENV / "libraries.stamp", VENV / "package.stamp"

    # A virtual environment holds absolute paths, so one that was moved or copied is made again.
    libraries = fingerprint(lists, str(CHECKOUT))
    has_libraries = PYTHON.exists() and is_current(libraries_stamp, libraries)
    if not has_libraries:
        make_venv()
    with ThreadPoolExecutor() as pool:
        models = pool.submit(fetch_models)
        if not has_libraries:
            install_libraries(lists)
            libraries_stamp.write_text(libraries)

        inputs = sorted(path for pattern in PACKAGE_INPUTS for path in CHECKOUT.glob(pattern) if path.is_file())
        package = fingerprint(inputs, (CHECKOUT / "pyproject.toml").read_text("utf-8").partition("\n[tool.")[0])
        has_package = is_current(package_stamp, package)
        if not has_package:
            install_package()
            package_stamp.write_text(package)
        models.result()
    if not has_package:
        say("ready" if WITH_ROS else "ready, without ROS: the offline commands work, graphs do not")


def make_venv() -> None:
    if COMPILES and not shutil.which(os.environ.get("CXX", "c++").split()[0]):
        raise SetupError("a C++ compiler is needed (apt install g++)")
    python = choose_python()
    say(f"making .venv with {python}")
    run(python, "-m", "venv", "--clear", VENV)
    # colcon would otherwise take the ROS wheels' manifests for packages to build.
    (VENV / "COLCON_IGNORE").touch()


def fetch_models() -> None:
    models, stamp = fingerprint([MODEL_FETCHER], ""), CHECKOUT / "models" / "models.stamp"
    if not is_current(stamp, models):
        say("fetching the keypoint models")
        run(PYTHON, "-I", MODEL_FETCHER, stamp.parent)
        stamp.write_text(models)


def install_libraries(lists: list[Path]) -> None:
    """With uv, in a quarter of pip's time. It reads none of pip's settings, so where those matter, pip takes over."""
    say(f"installing {', '.join(str(path.relative_to(CHECKOUT)) for path in lists)}")
    settings = run(PYTHON, "-I", "-m", "pip", "config", "list")
    use_uv = not re.search(r"\.(index-url|no-index|proxy|client-cert)=", settings)
    if use_uv:
        pip_install("--require-hashes", "--requirement", CHECKOUT / "requirements" / "uv.txt")
    options = ("--no-config", "--no-cache", "--system-certs", "--no-deps", "--no-build-isolation", "--python", PYTHON)
    for path in lists:
        locked = ("--require-hashes", "--requirement", path)
        if use_uv:
            with suppress(SetupError):
                run(PYTHON.with_name("uv"), "pip", "install", *options, *locked)
                continue
            say("uv failed; trying pip")
            use_uv = False
        pip_install(*locked)


def install_package() -> None:
    say("building the messages and installing the package" if WITH_ROS else "installing the package")
    # This proves the installation, and compiles the modules that several nodes would otherwise compile at once.
    modules = "cv2, numba.cpython.unicode, scipy.signal, vqf, rosbags.highlevel, ai_edge_litert.interpreter"
    with ThreadPoolExecutor() as pool:
        build = pool.submit(pip_install, "--editable", CHECKOUT)
        run(PYTHON, "-I", "-m", "compileall", "-q", CHECKOUT / "motion_tracking")
        run(PYTHON, "-I", "-c", f"import {modules}")
        build.result()
    if WITH_ROS:
        run(PYTHON, "-I", "-c", "import rclpy.node, tf2_msgs.msg, motion_tracking.msg, motion_tracking.nodes.fusion")


def pip_install(*arguments: str | Path) -> None:
    # An isolated build would fetch its tools unlocked; base.txt has already brought setuptools.
    options = ("--no-deps", "--no-build-isolation", "--use-pep517", "--no-compile", "--disable-pip-version-check")
    run(PYTHON, "-I", "-m", "pip", "install", *options, *arguments)


def locked_lists() -> list[str]:
    opencv = "opencv" if can_show_windows() else "opencv-headless"
    return [*(["vqf-build"] if COMPILES_VQF else []), "base", opencv, *(["ros"] if WITH_ROS else [])]


def can_show_windows() -> bool:
    try:
        for name in WINDOW_LIBRARIES if sys.platform == "linux" else ():
            ctypes.CDLL(name)
    except OSError:
        return False
    return True


def choose_python() -> str:
    reasons = []
    for candidate in python_candidates():
        probe = subprocess.run(
            [candidate, "-I", "-S", "-c", PYTHON_PROBE, str(COMPILES), *PYTHON_VERSIONS],
            capture_output=True,
            text=True,
            check=False,
        )
        if probe.returncode == 0:
            return probe.stdout.strip()
        reasons.append(f"\n  {candidate} {(probe.stderr.strip().splitlines() or ['does not start'])[0]}")
    wanted = ", ".join(sorted(PYTHON_VERSIONS))
    raise SetupError(f"the wheels need one of Python {wanted}; install one, or name it in PYTHON{''.join(reasons)}")


def python_candidates() -> Iterator[str]:
    if os.environ.get("PYTHON"):
        yield os.environ["PYTHON"]
        return
    yield from filter(None, (shutil.which(f"python{version}") for version in ("3", *PYTHON_VERSIONS)))
    # pyenv's shims start only the selected version.
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for version in PYTHON_VERSIONS:
        yield from map(str, sorted(pyenv.glob(f"versions/{version}.*/bin/python3")))


def wait_for_other_setups() -> None:
    """Lock the checkout's folder until this process ends."""
    folder = os.open(CHECKOUT, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        say("waiting for another scripts/setup")
        fcntl.flock(folder, fcntl.LOCK_EX)


def fingerprint(paths: Iterable[Path], extra: str) -> str:
    digest = hashlib.sha256(os.fsencode(extra))
    for path in paths:
        digest.update(os.fsencode(path.relative_to(CHECKOUT)) + b"\0" + path.read_bytes())
    return digest.hexdigest()


def is_current(stamp: Path, expected: str) -> bool:
    """Whether a step is done. A stale stamp is removed, so that a step that is cut short runs again."""
    if stamp.is_file() and stamp.read_text() == expected:
        return True
    stamp.unlink(missing_ok=True)
    return False


def run(*command: str | Path) -> str:
    """Run a command. Its output is returned, and shown only if it fails."""
    environment = {name: value for name, value in os.environ.items() if name not in FOREIGN_VARIABLES}
    # The build starts dozens of Pythons, which would each compile the same modules.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    if "AMENT_PREFIX_PATH" in os.environ:
        environment.pop("LD_LIBRARY_PATH", None)
    environment["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", os.defpath)])
    result = subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    output = result.stdout.decode(errors="replace")
    if result.returncode:
        sys.stderr.write(output)
        raise SetupError(f"this failed: {' '.join(map(str, command))}")
    return output


def say(message: str) -> None:
    # In one piece, since several threads speak.
    print(f"scripts/setup: {message}\n", end="", file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main())
