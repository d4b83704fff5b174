"""Text files, however an editor or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from motion_tracking.core.errors import InputError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 4096
# Text copied from a web page has no-break spaces, which YAML takes for part of a name or value.
_YAML_SPACING = re.compile(r"(?:^|(?<=[:,\[-]))[ \xa0]+", re.MULTILINE)


class _UniqueKeyLoader(yaml.SafeLoader):
    """PyYAML silently keeps the last of a repeated key."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        mapping = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in mapping.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return mapping


def read_text(path: str | Path) -> str:
    """The file's text, with no byte-order mark and with every line ending as ``\\n``."""
    try:
        data = Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    # A power cut leaves zeros after the last write, and DOS programs end a file with Ctrl-Z.
    text = _decode(data).lstrip("\ufeff").rstrip("\0\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path} is not a text file: line {line} holds a zero byte")
    return text


def read_filled_text(path: str | Path) -> str:
    """The same, for a file that must hold something."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path} is empty")
    return text


def read_yaml(path: str | Path) -> object:
    """The file's one YAML document; None if it is empty."""
    return parse_yaml(read_text(path), path)


def parse_yaml(text: str, path: str | Path) -> object:
    """The one YAML document in ``text``; ``path`` names it in messages."""
    try:
        return yaml.load(_YAML_SPACING.sub(lambda spacing: " " * len(spacing[0]), text), _UniqueKeyLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InputError(f"{path}: the YAML is nested too deeply") from None


def _decode(data: bytes) -> str:
    if encoding := _wide_encoding(data):
        return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte, since these files are mostly ASCII.
    even, odd = data[0:_SNIFFED_BYTES:2], data[1:_SNIFFED_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None
