"""Does a verb's work on many recordings. No fault of one stops the others."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from motion_tracking.cli.failures import attempt
from motion_tracking.cli.journal import Job, Journal
from motion_tracking.cli.takes import files_named
from motion_tracking.cli.workers import Outcome, in_processes, may_start_processes, usable_cores
from motion_tracking.core.errors import BAD_INPUT, InputError


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, metavar="N", help="recordings at once (default: one for each core)")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler, whose workers see the same files and do the work"
    )


def run_jobs(
    work: Callable[[Job], None], jobs: Sequence[Job], options: argparse.Namespace, journal: Journal | None
) -> int:
    """The exit status. With a journal, what is done already is passed over, and an output in the way costs one job."""
    if options.jobs is not None and options.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {options.jobs}")
    logs = [log for job in jobs for log in _logs(job)]
    _check_distinct(jobs, [*(job.recording for job in jobs), *logs, *map(Path, files_named(options))])
    due, statuses = [], []
    for job in jobs:
        if journal and not options.overwrite and journal.is_done(job):
            continue
        try:
            _check_free(job, journal, overwrite=options.overwrite)
            due.append(job)
        except InputError as error:
            if not journal:
                raise
            print(f"motion-tracking: {error}", file=sys.stderr)
            statuses.append(BAD_INPUT)
    if done := len(jobs) - len(due) - len(statuses):
        print(f"{done} of {len(jobs)} recordings were done already")
    finished = _finished(partial(_attempt, work), due, options, is_folder=journal is not None)
    if journal:
        journal.take_on(due)
    for job, status in finished:
        statuses.append(status)
        if journal and not status:
            journal.finish(job)
    if len(jobs) > 1 and any(statuses):
        print(f"motion-tracking: {sum(map(bool, statuses))} of {len(jobs)} recordings failed", file=sys.stderr)
    return 1 if 1 in statuses else max(statuses, default=0)


def _logs(job: Job) -> list[Path]:
    from motion_tracking.io.imu_log.naming import logs_of

    try:
        return list(logs_of(job.recording))
    except OSError:  # The job itself will say so.
        return []


def _check_distinct(jobs: Sequence[Job], read: Sequence[Path]) -> None:
    taken = {path.resolve(): "an input" for path in read}
    for job in jobs:
        for path in job.outputs:
            if path.resolve() in taken:
                raise InputError(f"{path} cannot be written for {job.recording}: it is {taken[path.resolve()]}")
            taken[path.resolve()] = f"the output of {job.recording}"


def _check_free(job: Job, journal: Journal | None, *, overwrite: bool) -> None:
    from motion_tracking.io.output import check_output

    for path in job.outputs:
        is_ours = journal is not None and journal.may_replace(job, path)
        if journal and path.is_file() and not (overwrite or is_ours):
            raise InputError(
                f"{path} exists already, but is not from {job.recording} as it is now, with these settings; "
                "choose another folder, or give --overwrite"
            )
        check_output(path, overwrite=overwrite or is_ours, remedy="--overwrite")


def _finished(
    work: Callable[[Job], int], jobs: Sequence[Job], options: argparse.Namespace, *, is_folder: bool
) -> Iterator[tuple[Job, int]]:
    """A scheduler is reached at once, and the work starts when the first result is asked for."""
    if options.scheduler and jobs:
        from motion_tracking.cli.cluster import connect, on_cluster

        return _reported(on_cluster(connect(options.scheduler), work, jobs), len(jobs))
    count = min(len(jobs), options.jobs or usable_cores())
    # In a folder also one at a time, since a decoder that crashes on a bad file takes its process along.
    if count <= 1 and not (is_folder and jobs and may_start_processes()):
        return ((job, work(job)) for job in jobs)
    return _reported(in_processes(work, jobs, count), len(jobs))


def _reported(finished: Iterator[tuple[Job, Outcome | None]], count: int) -> Iterator[tuple[Job, int]]:
    from tqdm import tqdm

    for job, outcome in tqdm(finished, total=count, unit=" recordings", leave=False, disable=None):
        death = Outcome(1, "", f"motion-tracking: {job.recording}: its process died; is there enough memory?\n")
        status, printed, complaints = outcome or death
        tqdm.write(complaints, sys.stderr, end="")
        tqdm.write(printed, sys.stdout, end="")
        yield job, status


def _attempt(work: Callable[[Job], None], job: Job) -> int:
    """The exit status."""
    return attempt(partial(work, job), job.recording)
