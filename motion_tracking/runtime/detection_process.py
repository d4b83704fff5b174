"""Decodes and detects in a forked process, which neither waits for the tracker's start nor shares its interpreter."""

import multiprocessing
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from motion_tracking.core.errors import InputError
from motion_tracking.core.measurements import Frame, ImuSample
from motion_tracking.runtime.configuration import Values
from motion_tracking.runtime.detection import Detected
from motion_tracking.runtime.detection_pass import FeedInput, detect_all
from motion_tracking.runtime.inspector import opening_samples
from motion_tracking.runtime.read_ahead import read_ahead
from motion_tracking.runtime.sources import Event, Source

PIPE_SIZE = 2**20
"""Bytes, the most that Linux gives any user. It holds the keypoints of some hundred images."""


def may_fork() -> bool:
    """A lock that another thread holds would stay locked in the copy, and libraries have threads of their own."""
    return sys.platform == "linux" and not multiprocessing.parent_process() and _thread_count() == 1


def _thread_count() -> int:
    return len(list(Path("/proc/self").glob("task/*")))


class DetectionProcess:
    """Stands for the source, which must not be read meanwhile: both processes share its files' positions."""

    def __init__(self, source: Source, values: Values) -> None:
        import fcntl

        self.cameras, self.image_count = source.cameras, source.image_count
        self._samples = list(opening_samples(source.samples()))
        self._inlet, outlet = multiprocessing.Pipe(duplex=False)
        with suppress(OSError):
            fcntl.fcntl(outlet.fileno(), fcntl.F_SETPIPE_SZ, PIPE_SIZE)
        context = multiprocessing.get_context("fork")
        self._process = context.Process(target=self._detect, args=(source, values, outlet), daemon=True)
        self._process.start()
        outlet.close()

    def __iter__(self) -> Iterator[Event]:
        raise TypeError("the images stay in the other process")

    def samples(self) -> list[ImuSample]:
        """Only those that a preview reads."""
        return self._samples

    def inputs(self) -> Iterator[FeedInput]:
        """Those of :func:`detect_all`, once, and without the images."""
        while (item := self._received()) is not None:
            if isinstance(item, Exception):
                raise item
            yield item

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._inlet.close()

    def _received(self) -> FeedInput | Exception | None:
        try:
            item: FeedInput | Exception | None = self._inlet.recv()
        except (EOFError, OSError):
            raise OSError("the process that reads its images died; is there enough memory?") from None
        return item

    def _detect(self, source: Source, values: Values, outlet: Connection) -> None:
        # Ctrl-C is for the tracker's process. If that is killed, the next message ends this one.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        self._inlet.close()
        try:
            with read_ahead(source, Frame) as events:
                for item in detect_all(events, values):
                    outlet.send(item._replace(frame=None) if isinstance(item, Detected) else item)
            outlet.send(None)
        except Exception as error:  # noqa: BLE001 - it is raised in its place among the inputs
            outlet.send(error if isinstance(error, InputError | OSError) else RuntimeError(traceback.format_exc()))
