"""Calls the scripts beside the real recordings, which convert them and score pose tables."""

import re
import subprocess
import sys
from pathlib import Path

from harness import DATA

TOOLS = DATA.parent / "tools"


def converted(kind: str, folder: Path, *options: str) -> list[Path]:
    """The bags or videos that are written into the folder, beside their references."""
    tool = "make_bags.py" if kind in ("arm", "stereo") else "make_scenes.py"
    subprocess.check_output([sys.executable, TOOLS / tool, kind, folder, "--data", DATA, *options])
    return sorted(path for path in folder.iterdir() if path.is_dir() or path.suffix == ".mp4")


def score(kind: str, references: Path, tables: Path) -> str:
    return subprocess.check_output([sys.executable, TOOLS / "score.py", kind, references, tables], text=True).strip()


def figures(kind: str, references: Path, tables: Path) -> list[float]:
    """Those of the score, of which the first two are the mean and the 95th percentile."""
    return list(map(float, re.findall(r"\d+\.\d", score(kind, references, tables))))
