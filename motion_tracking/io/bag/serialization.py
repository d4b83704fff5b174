"""Messages to and from CDR, through the ``rosbags`` library."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from motion_tracking.core.errors import InputError
from motion_tracking.io.messages import MessageWriter

if TYPE_CHECKING:
    from rosbags.typesys.store import Typestore


@cache
def typestore() -> Typestore:
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS2_JAZZY)


def register_types(definitions: Mapping[str, str]) -> None:
    """Teach the writer more messages: the text of each one's .msg file, by its type name."""
    from rosbags.typesys import get_types_from_msg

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


def from_ros1(data: bytes, kind: str) -> bytes:
    """Empty for a message that is damaged, or whose type ROS 2 lacks or lays out in another way."""
    try:
        return bytes(typestore().ros1_to_cdr(data, kind))
    except Exception:  # noqa: BLE001 - as above
        return b""
