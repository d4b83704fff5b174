"""Which of a folder's recordings are done, and from what, so that a run goes on where it was interrupted."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

NAME = ".progress.jsonl"


class Job(NamedTuple):
    recording: Path
    outputs: tuple[Path, ...]
    """Those that it may write. The first stands for all."""


class Journal:
    """A line when a job is taken on, and another when it is done. The last line about a job holds."""

    def __init__(self, folder: Path, settings: object) -> None:
        """``settings`` are all that the results depend on, but for the recording."""
        self._folder, self._path = folder, folder / NAME
        self._settings = _digest(_described(settings))
        self._entries: dict[str, Any] = {}
        self._sources: dict[Job, str] = {}
        with suppress(FileNotFoundError, NotADirectoryError):
            for line in self._path.read_text("utf-8", "replace").splitlines():
                # A run that was killed may have cut its last line.
                with suppress(ValueError, KeyError, TypeError):
                    entry = json.loads(line)
                    self._entries[entry["job"]] = entry["source"], list(entry["outputs"]), entry["done"]

    def is_done(self, job: Job) -> bool:
        source, _, written = self._entries.get(self._name(job.outputs[0]), (None, [], None))
        return source == self._source(job) and bool(written) and all((self._folder / name).exists() for name in written)

    def may_replace(self, job: Job, path: Path) -> bool:
        """What an unfinished job left is no one's result, and the same job would write the same again."""
        source, outputs, written = self._entries.get(self._name(job.outputs[0]), (None, [], None))
        return self._name(path) in outputs and (not written or source == self._source(job))

    def take_on(self, jobs: Iterable[Job]) -> None:
        entries = []
        for job in jobs:
            if self._name(job.outputs[0]) in self._entries:
                _remove_drafts(job)
            entries.append(self._entry(job, []))
        self._append(entries)

    def finish(self, job: Job) -> None:
        self._append([self._entry(job, [path for path in job.outputs if path.exists()])])

    def _entry(self, job: Job, written: list[Path]) -> dict[str, object]:
        outputs, done = (list(map(self._name, paths)) for paths in (job.outputs, written))
        return {"job": outputs[0], "source": self._source(job), "outputs": outputs, "done": done}

    def _append(self, entries: list[dict[str, object]]) -> None:
        if entries:
            self._folder.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.writelines("\n" + json.dumps(entry) for entry in entries)

    def _name(self, path: Path) -> str:
        return os.path.relpath(path, self._folder)

    def _source(self, job: Job) -> str:
        """As it was before the job ran, since a recording may still be arriving."""
        if job not in self._sources:
            self._sources[job] = _digest(
                [self._settings, list(_sizes(job.recording)), list(map(self._name, job.outputs))]
            )
        return self._sources[job]


def _described(value: object) -> object:
    """A file's name stands for what it holds."""
    if isinstance(value, Mapping):
        return sorted((name, _described(item)) for name, item in value.items())
    if isinstance(value, list | tuple):
        return list(map(_described, value))
    with suppress(OSError, ValueError):
        if isinstance(value, str | Path) and Path(value).is_file():
            return hashlib.sha256(Path(value).read_bytes()).hexdigest()
    return repr(value)


def _sizes(recording: Path) -> Iterator[tuple[int, int]]:
    """With the times of the last change; reading hundreds of videos again would take too long."""
    from motion_tracking.io.imu_log.naming import logs_of

    with suppress(OSError):
        for path in sorted(recording.iterdir()) if recording.is_dir() else logs_of(recording) or [recording]:
            # Reading a SQLite bag may leave those beside it.
            if not path.name.endswith(("-shm", "-wal")):
                yield path.stat().st_size, int(path.stat().st_mtime)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def _remove_drafts(job: Job) -> None:
    """Those of a process that was killed."""
    for path in job.outputs:
        pattern = re.compile(rf"\.{re.escape(path.stem)}\.\d+{re.escape(path.suffix)}")
        for draft in path.parent.glob(".*"):
            if pattern.fullmatch(draft.name):
                draft.unlink(missing_ok=True)
