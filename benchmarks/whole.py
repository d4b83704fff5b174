"""Whole processes as users start them, on two cores, beside MediaPipe's on the same bag. See docs/results.md."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from harness import DATA, command, has_data, print_header, print_row, run_parts
from recordings import TOOLS, converted
from speed import spread

from motion_tracking.io.video import probe_video

RUNS = 3
OURS, PEER = [sys.executable, "-m", "motion_tracking.cli"], [sys.executable, Path(__file__).with_name("peer.py")]


def seconds(*words: object) -> float:
    started = time.monotonic()
    subprocess.run(list(map(str, words)), check=True, capture_output=True)
    return time.monotonic() - started


def compare(name: str, bag: Path, *options: str) -> None:
    """In turns, after one run of each that fills the caches."""
    track = [*OURS, "track", bag, "--out", bag.with_suffix(".csv"), "--overwrite", *options]
    ours, peers = np.array([(seconds(*track), seconds(*PEER, bag)) for _ in range(RUNS + 1)])[1:].T
    print_row(name, spread(ours), spread(peers), spread(peers / ours))


def track(scratch: Path) -> None:
    """Seconds for the real opencap-lab squat, 13.5 s of 720x1280 at 30 Hz, and for 30 s of a simulated stereo pair."""
    print_header("Run", "Ours (s)", "MediaPipe (s)", "Times faster")
    if has_data(DATA / "opencap-lab", TOOLS / "make_scenes.py"):
        for name, imus in (("body", ""), ("arm", "r_forearm")):
            converted("body", scratch / name, "--only=squat", f"--imus={imus}")
            compare(f"`{name}`", scratch / name / "squat", f"--tracker={name}")
    command("simulate", "--rig=upper_body", "--duration=30", "--out", scratch / "pair")
    compare("`upper_body`", scratch / "pair", "--tracker=upper_body", "--cues=edges,skin,blobs")


def assess(scratch: Path) -> None:
    """The same squat as the phone's own video, at 60 Hz."""
    if has_data(video := DATA / "opencap-lab" / "squat" / "video.mp4"):
        count, rate = probe_video(video)
        times = np.array([seconds(*OURS, "assess", video, "--out", scratch / str(run)) for run in range(RUNS)])
        print_row("`assess`", f"{spread(times)} s", f"{spread(times * rate / count)} times the video's length")


if __name__ == "__main__":
    run_parts(__doc__, [track, assess])
