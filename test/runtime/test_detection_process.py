"""``track`` in a process of its own, as it forks only where there is no other thread."""

import os
import subprocess
import sys

import pytest

from motion_tracking.cli.main import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems detect in a thread")

PROGRAM = """
import os, signal, sys, time
from motion_tracking.cli.main import main
from motion_tracking.core.errors import InputError
from motion_tracking.runtime import detection_process

def detect_all(*given, real=detection_process.detect_all):
    for count, item in enumerate(real(*given)):
        if count == 50:
            print(os.getpid(), flush=True)
            {mishap}
        yield item

def inputs(self, real=detection_process.DetectionProcess.inputs):
    for item in real(self):
        if isinstance(item, KeyboardInterrupt):
            raise item
        yield item

detection_process.detect_all, detection_process.DetectionProcess.inputs = detect_all, inputs
sys.exit(main())
"""


def track(bag, table, mishap="pass"):
    """Its output ends only when the detectors' process has ended too."""
    words = [sys.executable, "-c", PROGRAM.format(mishap=mishap), "track", bag, "--cues=colour", "--out", table]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment)
    printed, complaints = process.communicate()
    assert int(printed.split()[0]) != process.pid
    assert "left behind" not in printed
    return process.returncode, complaints


def test_it_gives_the_table_that_a_thread_gives(simulated_bag, tmp_path, monkeypatch):
    monkeypatch.setattr("motion_tracking.runtime.detection_process.may_fork", lambda: False)
    assert track(simulated_bag, tmp_path / "forked.csv")[0] == 0
    assert main(["track", str(simulated_bag), "--cues=colour", "--out", str(tmp_path / "thread.csv")]) == 0
    assert (tmp_path / "forked.csv").read_text() == (tmp_path / "thread.csv").read_text()


@pytest.mark.parametrize(
    ("mishap", "status", "words"),
    [
        ("raise InputError('the bag is damaged')", 2, "motion-tracking: the bag is damaged\n"),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("os.kill(os.getpid(), signal.SIGKILL)", 1, "the process that reads its images died"),
        ("yield KeyboardInterrupt(); time.sleep(300); print('left behind')", 130, ""),
    ],
    ids=["bad input", "fault", "death", "ctrl-c"],
)
def test_a_mishap_is_told_and_leaves_no_table(simulated_bag, tmp_path, mishap, status, words):
    found, complaints = track(simulated_bag, tmp_path / "poses.csv", mishap)
    assert (found, words in complaints, "Traceback" in complaints) == (status, True, "Error" in words)
    assert not list(tmp_path.iterdir())
