"""The sensor streams of a bag, under the names that the graphs use."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar, NamedTuple

from motion_tracking.core.errors import InputError, suggest
from motion_tracking.core.measurements import NANOSECONDS
from motion_tracking.core.parameters import Settings, parameter
from motion_tracking.formats.bag import BagReader, Record
from motion_tracking.formats.messages import CAMERA_INFO, COMPRESSED_IMAGE, IMAGE, IMU, TF

IMAGE_TOPIC = "camera/image_raw"
COMPRESSED_TOPIC = "camera/image_raw/compressed"
INFO_TOPIC = "camera/camera_info"
IMU_TOPIC = "imu/data"
RAW_IMU_TOPIC = "imu/data_raw"
TF_TOPIC = "/tf"
STATIC_TF_TOPIC = "/tf_static"
# The stamp follows CDR's four bytes of encapsulation, the second of which tells the byte order.
STAMP_BYTES = slice(4, 12)


@dataclass(frozen=True)
class BagSettings(Settings):
    GROUP: ClassVar[str] = "bag"

    image_topic: str | None = parameter(None, "The bag's image topic, where it has several.")
    info_topic: str | None = parameter(None, "The bag's CameraInfo topic, where it has several.")
    imu_topic: str | None = parameter(None, "The bag's IMU topic, where it has several.")


class Stream(NamedTuple):
    name: str
    """The graph's name for it."""
    kind: str


class Recording:
    """Chooses the topics of a bag: the only candidate of a type, else the one with the usual name."""

    def __init__(self, bag: BagReader, settings: BagSettings) -> None:
        self.bag = bag
        self.streams: dict[str, Stream] = {}
        image = self._choose((IMAGE, COMPRESSED_IMAGE), settings.image_topic, "image", (IMAGE_TOPIC, COMPRESSED_TOPIC))
        imu = self._choose((IMU,), settings.imu_topic, "imu", (IMU_TOPIC, RAW_IMU_TOPIC))
        if imu:
            self.streams[imu] = Stream(IMU_TOPIC, IMU)
        if image is None:
            held = ", ".join(f"{name} ({topic.kind})" for name, topic in islice(bag.topics.items(), 8))
            raise InputError(f"{bag.path} holds no camera images; its topics: {held or 'none'}")
        kind = bag.topics[image].kind
        self.streams[image] = Stream(IMAGE_TOPIC if kind == IMAGE else COMPRESSED_TOPIC, kind)
        beside_image = image.removesuffix("/compressed").rpartition("/")[0] + "/camera_info"
        if info := self._choose((CAMERA_INFO,), settings.info_topic, "info", (beside_image,)):
            self.streams[info] = Stream(INFO_TOPIC, CAMERA_INFO)
        for name in (TF_TOPIC, STATIC_TF_TOPIC):
            if name in bag.topics and bag.topics[name].kind == TF:
                self.streams[name] = Stream(name, TF)

    def topic_of(self, *names: str) -> str | None:
        """The bag's topic that plays one of these parts."""
        return next((topic for topic, stream in self.streams.items() if stream.name in names), None)

    def preamble(self) -> Iterator[tuple[Stream, Record]]:
        """The static transforms and the first CameraInfo, which a recorder may have caught after the first images."""
        for name, most in ((STATIC_TF_TOPIC, None), (INFO_TOPIC, 1)):
            if topic := self.topic_of(name):
                yield from ((self.streams[topic], record) for record in islice(self.bag.records([topic]), most))

    def __iter__(self) -> Iterator[tuple[Stream, Record]]:
        """All but the static transforms, in the order of recording."""
        for record in self.bag.records([topic for topic in self.streams if topic != STATIC_TF_TOPIC]):
            stream = self.streams[record.topic]
            yield stream, record if stream.kind == TF else _with_stamp(record)

    def _choose(self, kinds: tuple[str, ...], wanted: str | None, role: str, usual: tuple[str, ...]) -> str | None:
        found = [name for name, topic in self.bag.topics.items() if topic.kind in kinds and topic.count_of_messages]
        if wanted:
            for name in found:
                if name.lstrip("/") == wanted.lstrip("/"):
                    return name
            raise InputError(
                f"bag.{role}_topic: {self.bag.path} has no such topic '{wanted}'; {suggest(wanted, found)}"
            )
        if len(found) <= 1:
            return found[0] if found else None
        for ending in usual:
            exact = [name for name in found if name.lstrip("/") == ending.lstrip("/")]
            named = exact or [name for name in found if name.endswith("/" + ending)]
            if len(named) == 1:
                return named[0]
        raise InputError(f"{self.bag.path} has several candidates ({', '.join(found)}); set bag.{role}_topic")


def header_stamp(data: bytes) -> int:
    """The stamp of a serialized message that starts with a header."""
    seconds, nanoseconds = _stamp_layout(data).unpack(data[STAMP_BYTES].ljust(8, b"\0"))
    return int(seconds * NANOSECONDS + nanoseconds)


def _with_stamp(record: Record) -> Record:
    """Give a message whose header's stamp is zero the time of its recording."""
    if record.data[STAMP_BYTES] != bytes(8):
        return record
    stamp = _stamp_layout(record.data).pack(*divmod(record.time_ns, NANOSECONDS))
    return record._replace(data=record.data[: STAMP_BYTES.start] + stamp + record.data[STAMP_BYTES.stop :])


def _stamp_layout(data: bytes) -> struct.Struct:
    return struct.Struct(">iI" if data[1:2] == b"\0" else "<iI")
