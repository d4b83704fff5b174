"""Runs every benchmark in turn, which takes a few hours, and prints each table of the docs."""

import subprocess
import sys
from pathlib import Path

SCRIPTS = (
    "speed",
    "keypoints",
    "keypoint_files",
    "engine",
    "live",
    "body",
    "arm",
    "rehab",
    "upper_body",
    "full_body",
    "people",
    "whole",
    "activity",
    "activity_prior",
    "activity_worn",
    "robustness",
)


def main() -> int:
    failed = []
    for name in SCRIPTS:
        print(f"\n# benchmarks/{name}.py", flush=True)
        if subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=False).returncode:
            failed.append(name)
    if failed:
        print(f"failed: {', '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    raise SystemExit(main())
