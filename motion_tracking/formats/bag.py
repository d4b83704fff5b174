"""Bags as serialized messages, through the ``rosbags`` library."""

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from rosbags import interfaces, rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from motion_tracking.core.errors import InputError
from motion_tracking.formats.messages import TF, MessageWriter
from motion_tracking.formats.output import check_output

STORAGES = ("mcap", "sqlite3")
LATCHED_TOPIC = "/tf_static"


class Record(NamedTuple):
    topic: str
    data: bytes
    """The message as CDR."""
    time_ns: int
    """When it was recorded."""


class Topic(NamedTuple):
    kind: str
    count_of_messages: int


class BagReader(Protocol):
    """Opens when made, and raises InputError for what it cannot read."""

    path: Path
    topics: dict[str, Topic]

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """The messages of these topics from the start, in the order of recording."""

    def close(self) -> None: ...


class BagWriter(Protocol):
    """Made from a path that does not exist yet, and one of :data:`STORAGES`."""

    def write(self, record: Record, kind: str) -> None: ...

    def close(self) -> None: ...


@cache
def typestore() -> Typestore:
    return get_typestore(Stores.ROS2_JAZZY)


def register_types(definitions: Mapping[str, str]) -> None:
    """Teach the writer more messages: the text of each one's .msg file, by its type name."""
    parsed = [get_types_from_msg(text, kind) for kind, text in definitions.items()]
    typestore().register({kind: fields for types in parsed for kind, fields in types.items()})


def _make(kind: str, /, **fields: Any) -> Any:
    return typestore().types[kind](**fields)


bag_messages = MessageWriter(_make)


def serialize(message: Any) -> bytes:
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def deserialize(data: bytes, kind: str) -> Any:
    try:
        return typestore().deserialize_cdr(data, kind)
    except Exception as error:  # Damaged bytes surface as struct, Unicode, index and assertion errors alike.
        raise InputError(f"a {kind} message is damaged") from error


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.name == "metadata.yaml" or path.suffix.lower() in (".mcap", ".db3", ".bag")


def check_new_bag(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path} exists already, and a recording is never overwritten; choose another name")
    check_output(path, overwrite=False)


def unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} cannot be read as a bag: {error}")


class RosbagsReader:
    """A ROS 2 bag (its folder, or one .mcap or .db3 file) or a ROS 1 .bag file."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"the bag {path} does not exist")
        self.path = path
        self._ros1 = path.is_file() and path.suffix.lower() == ".bag"
        location = path.parent if path.name == "metadata.yaml" else path
        try:
            self._reader: Any = rosbag1.Reader(location) if self._ros1 else rosbag2.Reader(location)
            self._reader.open()
        except Exception as error:  # Each storage has its own errors for a damaged file.
            raise unreadable(path, error) from error
        self.topics = {
            name: Topic(TF if topic.msgtype == "tf/msg/tfMessage" else topic.msgtype or "", topic.msgcount)
            for name, topic in self._reader.topics.items()
        }

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        connections = [connection for connection in self._reader.connections if connection.topic in topics]
        if not connections:
            return
        try:
            for connection, time_ns, data in self._reader.messages(connections):
                cdr = typestore().ros1_to_cdr(data, self.topics[connection.topic].kind) if self._ros1 else data
                yield Record(connection.topic, bytes(cdr), time_ns)
        except Exception as error:
            raise unreadable(self.path, error) from error

    def close(self) -> None:
        self._reader.close()


class RosbagsWriter:
    def __init__(self, path: Path, storage: str = "mcap") -> None:
        check_new_bag(path)
        # Version 8 keeps QoS as text, which Humble reads too.
        self._writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
        self._connections: dict[str, interfaces.Connection] = {}
        try:
            self._writer.open()
        except OSError as error:
            raise InputError(f"cannot write the bag {path}: {error.strerror}") from error

    def write(self, record: Record, kind: str) -> None:
        if record.topic not in self._connections:
            profiles = [_latched()] if record.topic == LATCHED_TOPIC else []
            self._connections[record.topic] = self._writer.add_connection(
                record.topic, kind, typestore=typestore(), offered_qos_profiles=profiles
            )
        self._writer.write(self._connections[record.topic], record.time_ns, record.data)

    def close(self) -> None:
        self._writer.close()


def _latched() -> interfaces.Qos:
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
