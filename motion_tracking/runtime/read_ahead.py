"""Lets a second core decode and detect while the first tracks. The results and their order stay the same."""

import queue
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import cv2

from motion_tracking.core.measurements import ImuSample
from motion_tracking.runtime.sources import Event, Source

Item = TypeVar("Item")

BATCHES, LONGEST_BATCH = 8, 500
"""A batch ends with an image, so memory holds only so many."""
SWITCH_INTERVAL = 1e-4
"""Seconds. The reader needs the interpreter only briefly between native calls, and by default waits 5 ms each time."""


class SharedSource:
    """Several threads may each go through it, although it reads one open file."""

    def __init__(self, source: Source) -> None:
        self._source, self._lock = source, threading.Lock()
        self.cameras, self.image_count = source.cameras, source.image_count

    def __iter__(self) -> Iterator[Event]:
        return self._in_turn(self._source)

    def samples(self) -> Iterator[ImuSample]:
        with self._lock:
            samples = self._source.samples()
        return self._in_turn(samples)

    def close(self) -> None:
        self._source.close()

    def _in_turn(self, items: Iterable[Item]) -> Iterator[Item]:
        remaining = iter(items)
        while True:
            with self._lock:
                item = next(remaining, None)
            if item is None:
                return
            yield item


@contextmanager
def read_ahead(items: Iterable[Item], image: type) -> Iterator[Iterator[Item]]:
    """Another thread makes the items before they are asked for. ``image`` is the type of those that are large."""
    batches: queue.Queue[list[Item] | Exception | None] = queue.Queue(BATCHES)
    is_closed = threading.Event()

    def read() -> None:
        batch, end = [], None
        try:
            for item in items:
                batch.append(item)
                if is_closed.is_set():
                    return
                if isinstance(item, image) or len(batch) >= LONGEST_BATCH:
                    batches.put(batch)
                    batch = []
        except Exception as error:  # noqa: BLE001 - it is raised in its place among the items
            end = error
        batches.put(batch)
        batches.put(end)

    def taken() -> Iterator[Item]:
        while isinstance(found := batches.get(), list):
            yield from found
        if found:
            raise found

    reader, usual, threads = threading.Thread(target=read, daemon=True), sys.getswitchinterval(), cv2.getNumThreads()
    sys.setswitchinterval(min(usual, SWITCH_INTERVAL))
    # The stages fill the cores, and OpenCV's own threads would spin between its small jobs.
    cv2.setNumThreads(1)
    reader.start()
    try:
        yield taken()
    finally:
        is_closed.set()
        # At the interpreter's end the thread no longer runs, and would be waited for in vain.
        while reader.is_alive() and not sys.is_finalizing() and reader is not threading.current_thread():
            with suppress(queue.Empty):
                batches.get_nowait()
            reader.join(0.001)
        sys.setswitchinterval(usual)
        cv2.setNumThreads(threads)
