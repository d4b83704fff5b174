"""Reading and writing bags."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from motion_tracking.core.errors import InputError
from motion_tracking.formats.bag import (
    LATCHED_TOPIC,
    BagReader,
    BagWriter,
    Record,
    RosbagsReader,
    RosbagsWriter,
    Topic,
    check_new_bag,
    unreadable,
)
from motion_tracking.nodes.seams import optional

rosbag2_py: Any = optional("rosbag2_py")


class Rosbag2Reader:
    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"the bag {path} does not exist")
        self.path = path
        self._uri = str(path.parent if path.name == "metadata.yaml" else path)
        try:
            metadata = rosbag2_py.Info().read_metadata(self._uri, "")
        except RuntimeError as error:
            raise unreadable(path, error) from error
        self.is_compressed = bool(metadata.compression_format)
        self.topics = {
            entry.topic_metadata.name: Topic(entry.topic_metadata.type, entry.message_count)
            for entry in metadata.topics_with_message_count
        }

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        # To rosbag2, an empty filter means everything.
        if not topics:
            return
        reader = rosbag2_py.SequentialReader()
        try:
            reader.open(rosbag2_py.StorageOptions(uri=self._uri, storage_id=""), rosbag2_py.ConverterOptions("", ""))
            reader.set_filter(rosbag2_py.StorageFilter(topics=list(topics)))
            while reader.has_next():
                yield Record(*reader.read_next()[:3])
        except RuntimeError as error:
            raise unreadable(self.path, error) from error

    def close(self) -> None:
        """Each pass has a reader of its own."""


class Rosbag2Writer:
    def __init__(self, path: Path, storage: str = "mcap") -> None:
        check_new_bag(path)
        self._writer = rosbag2_py.SequentialWriter()
        self._topics: set[str] = set()
        try:
            options = rosbag2_py.StorageOptions(uri=str(path), storage_id=storage)
            self._writer.open(options, rosbag2_py.ConverterOptions("", ""))
        except RuntimeError as error:
            raise InputError(f"cannot write the bag {path}: {error}") from error

    def write(self, record: Record, kind: str) -> None:
        if record.topic not in self._topics:
            self._topics.add(record.topic)
            latched = record.topic == LATCHED_TOPIC
            profiles = [rosbag2_py._storage.QoS(100).reliable().transient_local()] if latched else []
            self._writer.create_topic(rosbag2_py.TopicMetadata(len(self._topics), record.topic, kind, "cdr", profiles))
        self._writer.write(*record)

    def close(self) -> None:
        self._writer.close()


def open_reader(path: Path) -> BagReader:
    if rosbag2_py and path.suffix.lower() != ".bag":
        reader = Rosbag2Reader(path)
        # rosbag2 would unpack a compressed bag into the user's folder.
        if not reader.is_compressed:
            return reader
    return RosbagsReader(path)


def open_writer(path: Path, storage: str) -> BagWriter:
    # Humble's writer has another signature and cannot be closed.
    usable = rosbag2_py and hasattr(rosbag2_py.SequentialWriter, "close")
    return Rosbag2Writer(path, storage) if usable else RosbagsWriter(path, storage)
