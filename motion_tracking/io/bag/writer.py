"""ROS 2 bags through the ``rosbags`` library, written so that a kill or a full disk costs only the end."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from motion_tracking.core.errors import InputError
from motion_tracking.io.bag.records import Record
from motion_tracking.io.bag.serialization import typestore
from motion_tracking.io.output import NO_ROOM, check_output

if TYPE_CHECKING:
    from rosbags import interfaces

STORAGES = ("mcap", "sqlite3")
LATCHED_TOPIC = "/tf_static"
_MOST_UNFLUSHED = 16 * 2**20


def check_new_bag(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already, and a recording is never overwritten; choose another name")
    check_output(path, overwrite=False)


class _FirstPart:
    """Stands in for the bag's folder, after which the library names its file. ``ros2 bag reindex`` needs a number."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.name = folder, f"{folder.name}_0"

    def __truediv__(self, name: str) -> Path:
        return self._folder / name


class RosbagsWriter:
    """Raises one OSError that names the file when the disk fails it, and does nothing from then on."""

    def __init__(self, path: Path, storage: str = "mcap") -> None:
        from rosbags import rosbag2

        check_new_bag(path)
        self._is_sqlite = storage == "sqlite3"
        # The library hands the path to SQLite as a URI, where these would name another file.
        if self._is_sqlite and set(str(path)) & set("?#%"):
            raise InputError(f"the path of a sqlite3 bag cannot hold ?, # or %: {path}")
        # Version 8 keeps QoS as text, which Humble reads too.
        plugin = rosbag2.StoragePlugin[storage.upper()]
        self._writer: Any = rosbag2.Writer(path, version=8, storage_plugin=plugin)
        open_storage: Any = self._writer.STORAGE_PLUGINS[plugin]
        plugins: Any = {plugin: lambda folder, *rest: open_storage(_FirstPart(folder), *rest)}
        self._writer.STORAGE_PLUGINS = plugins
        self._connections: dict[str, interfaces.Connection] = {}
        self._file = path / f"{path.name}_0.{'db3' if self._is_sqlite else 'mcap'}"
        self._storage: Any = None
        self._unflushed, self._is_open = 0, True
        with self._reporting():
            self._open(path)

    def write(self, record: Record, kind: str) -> None:
        if not self._is_open:
            return
        with self._reporting():
            if record.topic not in self._connections:
                profiles = [_latched()] if record.topic == LATCHED_TOPIC else []
                self._connections[record.topic] = self._writer.add_connection(
                    record.topic, kind, typestore=typestore(), offered_qos_profiles=profiles
                )
            self._writer.write(self._connections[record.topic], record.time_ns, record.data)
        self._unflushed += len(record.data)
        if self._unflushed > _MOST_UNFLUSHED:
            self.flush()

    def flush(self) -> None:
        """Hand all that is written to the operating system, so that it outlives this process."""
        if not self._is_open or not self._unflushed:
            return
        self._unflushed = 0
        with self._reporting():
            if self._is_sqlite:
                self._storage.conn.commit()
                # So that the .db3 file is enough without its journal.
                self._storage.conn.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
                return
            if self._storage.chunk.msgs:
                self._storage.close_chunk()
            self._storage.bio.flush()

    def close(self) -> None:
        self.flush()
        if self._is_open:
            with self._reporting():
                # While someone reads the bag its journal has to stay, which does no harm.
                if self._is_sqlite:
                    with suppress(sqlite3.OperationalError):
                        self._storage.conn.execute("PRAGMA journal_mode = DELETE").fetchall()
                self._writer.close()
            self._is_open = False

    def _open(self, path: Path) -> None:
        from rosbags import rosbag2

        try:
            self._writer.open()
        except rosbag2.WriterError:
            raise InputError(f"{path} exists already, and a recording is never overwritten") from None
        except OSError as error:
            if error.errno in NO_ROOM:
                raise
            raise InputError(f"cannot write the bag {path}: {error.strerror}") from error
        self._storage = self._writer.storage
        if self._is_sqlite:
            # A write-ahead log survives a kill at any moment. Waiting for the disk or for a reader would drop images.
            self._storage.conn.executescript(
                "PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL; PRAGMA busy_timeout = 0"
            )

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            self._is_open = False
            if self._storage:
                with suppress(OSError, sqlite3.Error):
                    (self._storage.conn if self._is_sqlite else self._storage.bio).close()
            cause = getattr(error, "strerror", None) or error
            raise OSError(f"cannot write {self._file}: the disk is full or failing ({cause})") from error


def _latched() -> interfaces.Qos:
    from rosbags import interfaces

    forever = interfaces.QosTime(9223372036, 854775807)
    return interfaces.Qos(
        history=interfaces.QosHistory.KEEP_LAST,
        depth=100,
        reliability=interfaces.QosReliability.RELIABLE,
        durability=interfaces.QosDurability.TRANSIENT_LOCAL,
        deadline=forever,
        lifespan=forever,
        liveliness=interfaces.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=forever,
        avoid_ros_namespace_conventions=False,
    )
