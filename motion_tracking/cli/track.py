"""Track recordings without ROS, as fast as it can."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from motion_tracking.cli.batch import add_batch_options, run_jobs
from motion_tracking.cli.folders import recordings_of
from motion_tracking.cli.journal import Job, Journal
from motion_tracking.cli.options import add_settings
from motion_tracking.cli.progress import image_progress
from motion_tracking.cli.takes import add_best_option, add_recording_options, take_settings
from motion_tracking.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="a bag, a video, IMU logs, or a folder of them"
    )
    parser.add_argument("--tracker", metavar="T", help="body, arm (default), upper_body, full_body or activity")
    parser.add_argument("--out", required=True, metavar="PATH", help="the pose table, or a folder for several")
    parser.add_argument(
        "--method",
        help="body: refined, and those of upper_body; "
        "upper_body: partitioned_qrs, partitioned, qrs, condensation, apf, refined; "
        "arm: fused, layered, pf, ekf, inertial, geometric; full_body: refined, top_down; "
        "activity: refined, plain",
    )
    parser.add_argument(
        "--cues",
        metavar="A,B",
        help="body: keypoints, depth, silhouette, colour; "
        "arm: keypoints, colour; upper_body: keypoints, edges, skin, blobs, histograms; "
        "full_body: keypoints, silhouette, accelerometers",
    )
    parser.add_argument(
        "--model",
        metavar="FILE",
        help="from learn. activity: in place of the built-in one; body: a prior while out of sight",
    )
    parser.add_argument("--frame", metavar="F", help="the TF frame of the positions (default: base_link)")
    parser.add_argument("--particles", metavar="N", help="number of particles")
    add_best_option(parser)
    parser.add_argument("--people", metavar="N", help="track up to so many, each with an id (default: 1)")
    parser.add_argument("--seed", metavar="N", help="seed of the filter")
    parser.add_argument("--video", metavar="FILE", help="also write an overlay video; a folder for several")
    add_recording_options(parser)
    add_batch_options(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace outputs that exist")
    add_settings(parser, exercise=True)


def execute(options: argparse.Namespace) -> int:
    from motion_tracking.core.tracker import TrackerSettings
    from motion_tracking.io.video import check_video_name
    from motion_tracking.papers.catalogue import chosen
    from motion_tracking.tracking.assembly import make_tracker
    from motion_tracking.tracking.rigs import rig_of

    flags = {f"tracker.{name}": getattr(options, name) for name in ("method", "cues", "particles", "seed", "people")}
    values = take_settings(options, options.inputs, flags)
    settings = TrackerSettings.from_values(values)
    chosen(settings, settings.name)
    frame = options.frame and options.frame.lstrip("/")
    recordings, is_folder = recordings_of(
        options.inputs, [options.out, options.video], prefers_logs=not rig_of(values).cameras
    )

    is_alone = len(recordings) == 1 and not is_folder
    if not is_alone:
        # What the tracker refuses is said once, and not for each recording.
        make_tracker(values)

    def output(given: str, name: str) -> Path:
        in_folder = is_folder or len(recordings) > 1 or Path(given).is_dir() or given.endswith(os.sep)
        return Path(given, name) if in_folder else Path(given)

    jobs = []
    for recording, name in recordings:
        videos = [output(options.video, f"{name}.mp4")] if options.video else []
        jobs.append(Job(recording, (output(options.out, f"{name}.csv"), *videos)))
        for video in videos:
            check_video_name(video)
    journal = Journal(Path(options.out), [values, frame]) if is_folder else None
    return run_jobs(partial(_track, values=values, frame=frame, is_alone=is_alone), jobs, options, journal)


def _track(job: Job, values: Mapping[str, Any], frame: str | None, *, is_alone: bool) -> None:
    from motion_tracking.io.output import replacing
    from motion_tracking.io.pose_table import PoseTableWriter
    from motion_tracking.io.video import VideoWriter
    from motion_tracking.runtime.detection_process import DetectionProcess, may_fork
    from motion_tracking.runtime.offline import OfflineRun
    from motion_tracking.runtime.sources import KeypointSource, open_source
    from motion_tracking.tracking.rigs import rig_of

    path, *videos = job.outputs
    with ExitStack() as stack:
        source = stack.enter_context(closing(open_source(job.recording, values)))
        video = None
        if videos and (isinstance(source, KeypointSource) or not (source.cameras or rig_of(values).has_activity)):
            raise InputError(f"--video draws on a camera's images, and {job.recording} is tracked without any")
        if videos:
            video = stack.enter_context(closing(VideoWriter(stack.enter_context(replacing(videos[0])))))
        elif is_alone and source.cameras and may_fork():
            source = stack.enter_context(closing(DetectionProcess(source, values)))
        progress = stack.enter_context(image_progress(job.recording.name, source.image_count))
        run = OfflineRun(values, frame, video.write if video else None, progress)
        file = stack.enter_context(stack.enter_context(replacing(path)).open("w", encoding="utf-8", newline=""))
        table = PoseTableWriter(file, *run.fusion.columns)
        rows = with_joints = 0
        for pose in stack.enter_context(closing(run.poses(source))):
            table.write(pose)
            rows, with_joints = rows + 1, with_joints + bool(pose.joints)
    for warning in run.warnings():
        print(f"warning: {job.recording}: {warning}", file=sys.stderr)
    print(f"{path}: {rows} rows, {with_joints} with joints")
    if note := run.clock_note():
        print(f"{path}: clock offset: {note}")
