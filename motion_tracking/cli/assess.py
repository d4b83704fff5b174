"""From a video or a bag to a report, tables, an overlay video and OpenSim's files."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motion_tracking.cli.batch import add_batch_options, run_jobs
from motion_tracking.cli.folders import recordings_of
from motion_tracking.cli.journal import Job, Journal
from motion_tracking.cli.options import add_settings, settings_of
from motion_tracking.cli.progress import image_progress
from motion_tracking.cli.takes import (
    add_best_option,
    add_person_option,
    add_recording_options,
    check_smoothing,
    recording_flags,
)
from motion_tracking.core.errors import InputError

if TYPE_CHECKING:
    from motion_tracking.rehab.dossier import Request

CENTIMETRES = (80, 230)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="a video, a bag, or a folder of them")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="for several, it gets a folder each")
    parser.add_argument(
        "--height", metavar="H", help="the person's, as 1.68 or 168; without it lengths are approximate"
    )
    parser.add_argument(
        "--earlier",
        nargs="+",
        action="extend",
        default=[],
        type=Path,
        metavar="DIR",
        help="folders from assess, or pose tables, oldest first: the page shows the change since",
    )
    parser.add_argument("--side", help="count only the right or the left (default: both)")
    parser.add_argument("--name", default="", help="whom it is about")
    parser.add_argument("--notes", default="", metavar="TEXT", help="shown on the page and in the table")
    parser.add_argument(
        "--no-video", action="store_true", help="write no picture of the person, in the page or beside it"
    )
    parser.add_argument("--smooth", type=float, metavar="HZ", help="the smoothing's cutoff (default: 2; 0 is none)")
    add_best_option(parser)
    parser.add_argument("--people", metavar="N", help="track up to so many, each with an id (default: 1)")
    add_person_option(parser)
    add_recording_options(parser)
    add_batch_options(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace outputs that exist")
    add_settings(parser, exercise=True)


def execute(options: argparse.Namespace) -> int:
    from motion_tracking.rehab.dossier import FILES, Request
    from motion_tracking.rehab.loading import POSES, is_recording
    from motion_tracking.runtime.coach import make_coach
    from motion_tracking.tracking.assembly import make_tracker

    check_smoothing(options.smooth)
    flags = {"person.height": _metres(options.height), "exercise.side": options.side, "tracker.people": options.people}
    values = {"tracker.name": "body", "tracker.best": True, "keypoints.ensemble": bool(options.best)}
    values |= settings_of(options, flags | recording_flags(options, options.inputs))
    # A bad method or exercise is said once, and before the work.
    make_coach(values, make_tracker(values).joint_names)
    recordings, is_folder = recordings_of(options.inputs, [options.out])
    has_several = is_folder or len(recordings) > 1
    if options.out.exists() and not options.out.is_dir():
        raise InputError(f"{options.out} is a file; --out takes a folder")
    for path in options.earlier:
        if has_several:
            raise InputError("--earlier goes with a single recording; for several, give their folders to report")
        if path.exists() and is_recording(path):
            raise InputError(f"--earlier takes what assess or track wrote, and {path} has no {POSES}; assess it first")
        if (options.out / POSES).resolve() in (path.resolve(), (path / POSES).resolve()):
            raise InputError(f"{options.out} cannot be written: it is an earlier recording")
    jobs = [
        Job(recording, tuple((options.out / name if has_several else options.out) / file for file in FILES))
        for recording, name in recordings
    ]
    request = Request(options.name, options.notes, options.smooth, not options.no_video, options.person)
    journal = Journal(options.out, [values, request]) if is_folder else None
    return run_jobs(partial(_assess, values=values, request=request, earlier=options.earlier), jobs, options, journal)


def _metres(height: str | None) -> object:
    """No one's height is ambiguous between metres and centimetres."""
    if height is None:
        return None
    try:
        number = float(height.lower().replace(",", ".").removesuffix("m").removesuffix("c"))
    except ValueError:
        number = 0
    metres = number / 100 if number >= CENTIMETRES[0] else number
    if not CENTIMETRES[0] / 100 <= metres <= CENTIMETRES[1] / 100:
        raise InputError(f"--height takes metres or centimetres from 0.8 to 2.3 m, as 1.68 or 168, not '{height}'")
    return metres


def _assess(job: Job, values: Mapping[str, Any], request: Request, earlier: Sequence[Path]) -> None:
    from motion_tracking.rehab.dossier import write_dossier
    from motion_tracking.rehab.report.headline import in_a_line

    page = job.outputs[0]
    found = write_dossier(job.recording, page.parent, values, request, earlier, image_progress)
    for caution in found.take.cautions:
        print(f"note: {job.recording}: {caution}", file=sys.stderr)
    print(f"{page}: {in_a_line(found)}")
