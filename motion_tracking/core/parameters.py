"""Each parameter is declared once, here; validation, ROS parameters and the docs' tables follow from it.

A group of settings is a frozen dataclass whose fields come from :func:`parameter`. Its ``GROUP`` is the
prefix of its names in files and on nodes: ``arm.side``.
"""

import math
import types
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, TypeVar, get_args, get_origin, get_type_hints

from motion_tracking.core.errors import InputError, suggest

T = TypeVar("T")
G = TypeVar("G", bound="Settings")


def parameter(
    default: T,
    doc: str,
    *,
    unit: str = "",
    bounds: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    path: bool = False,
) -> T:
    """Declare a field. ``path`` marks a file name, which a settings file gives relative to itself."""
    return field(
        default=default, metadata={"doc": doc, "unit": unit, "bounds": bounds, "choices": choices, "path": path}
    )


@dataclass(frozen=True)
class Parameter:
    """A declaration, under its dotted name."""

    name: str
    kind: type
    """bool, int, float or str: the type of the value, or of each item of a list."""
    length: int | None
    """None for a single value, 0 for a list of any length."""
    default: Any
    doc: str
    unit: str
    bounds: tuple[float, float] | None
    choices: tuple[str, ...]
    path: bool

    @property
    def constraints(self) -> str:
        """The choices, or the bounds and the unit, in words."""
        span = f"{self.bounds[0]:.10g} to {self.bounds[1]:.10g}" if self.bounds else ""
        return ", ".join(self.choices) or f"{span} {self.unit}".strip()

    def parse(self, value: object) -> Any:
        """The checked value, from a typed one or from text such as ``0.3`` or ``a,b``."""
        if value is None and self.default is None:
            return None
        if value is None:
            raise InputError(f"{self.name} has no value")
        if self.length is None:
            return self._parse_item(value)
        if isinstance(value, str):
            value = [item.strip() for item in value.strip("[]() ").split(",") if item.strip()]
        if not hasattr(value, "__iter__") or isinstance(value, Mapping):
            raise InputError(f"{self.name} must be a list, not {value!r}")
        items = tuple(self._parse_item(item) for item in value)
        if self.length and len(items) != self.length:
            raise InputError(f"{self.name} needs {self.length} values, not {len(items)}")
        return items

    def _parse_item(self, value: Any) -> Any:
        if self.kind is bool:
            return self._parse_flag(value)
        if self.kind is not str:
            return self._parse_number(value)
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f"{self.name} must be text, not {value!r}")
        if not self.choices:
            return str(value)
        word = str(value).strip().lower()
        if word not in self.choices:
            raise InputError(f"{self.name} cannot be '{value}'; {suggest(word, self.choices)}")
        return word

    def _parse_flag(self, value: object) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "false", "yes", "no", "on", "off", "1", "0"):
            raise InputError(f"{self.name} must be true or false, not {value!r}")
        return word in ("true", "yes", "on", "1")

    def _parse_number(self, value: Any) -> float | int:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number) or (self.kind is int and not number.is_integer()):
            raise InputError(f"{self.name} must be a {'whole ' if self.kind is int else ''}number, not {value!r}")
        if self.bounds and not self.bounds[0] <= number <= self.bounds[1]:
            low, high = self.bounds
            raise InputError(f"{self.name} must be from {low:g} to {f'{high:g} {self.unit}'.strip()}, not {value}")
        return int(number) if self.kind is int else number


@dataclass(frozen=True)
class Settings:
    """Base of every group of settings. Values are checked when it is made."""

    GROUP: ClassVar[str]

    def __post_init__(self) -> None:
        for attribute, declared in _declarations(type(self)).items():
            object.__setattr__(self, attribute, declared.parse(getattr(self, attribute)))

    @classmethod
    def parameters(cls) -> Iterator[Parameter]:
        return iter(_declarations(cls).values())

    @classmethod
    def from_values(cls: type[G], values: Mapping[str, object]) -> G:
        """This group's share of a mapping from dotted names; the other names are ignored."""
        return cls(**{key: values[p.name] for key, p in _declarations(cls).items() if p.name in values})


_DECLARATIONS: dict[type[Settings], dict[str, Parameter]] = {}


def _declarations(group: type[Settings]) -> dict[str, Parameter]:
    if group not in _DECLARATIONS:
        _DECLARATIONS[group] = _read_declarations(group)
    return _DECLARATIONS[group]


def _read_declarations(group: type[Settings]) -> dict[str, Parameter]:
    hints = get_type_hints(group)
    declarations = {}
    for declared in fields(group):
        kind, length = hints[declared.name], None
        if isinstance(kind, types.UnionType):
            kind = get_args(kind)[0]
        if get_origin(kind) is tuple:
            items = get_args(kind)
            kind, length = items[0], 0 if items[-1] is ... else len(items)
        name = f"{group.GROUP}.{declared.name}"
        declarations[declared.name] = Parameter(name, kind, length, declared.default, **declared.metadata)
    return declarations
