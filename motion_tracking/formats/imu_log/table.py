"""A log's text as a table, whatever its separator, decimal mark and title lines."""

import csv
import logging
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import chain, compress
from pathlib import Path

import numpy as np

from motion_tracking.core.errors import InputError
from motion_tracking.core.geometry import Array
from motion_tracking.formats.imu_log.columns import MEASURED, Columns, check_columns, find_columns

LONGEST_LINE = 100_000
MOST_TITLE_LINES = 200
# The space comes twice: MT Manager writes an empty cell as a second space, where others pad with runs of them.
_SEPARATORS = ("\t", ";", ",", "|", " ", None)
_EMPTY_CELLS = {"", "-", "na", "n/a", "null", "none"}
_SPREADSHEET_ERROR = re.compile(r"#(?:n/a|[a-z/0]+[!?])", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNGROUPED = re.compile(r"[+-]?\d{4,}")
_PLAIN_SPELLING = str.maketrans({"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": "", "\N{NARROW NO-BREAK SPACE}": ""})
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?")
_DATE_TIME = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d[t ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(z|[+-]\d\d:\d\d)?")

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that hold something known. An empty cell is NaN."""

    title: str
    """The lines above the column names, in lower case."""
    columns: dict[str, Columns]
    values: dict[str, Array]
    """(rows, columns) of each quantity."""
    times: list[Decimal]
    """The time column once more, exactly, since a float cannot hold nanoseconds since 1970."""

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))


class _BadRowError(Exception):
    pass


def parse_table(text: str, path: Path, names: Sequence[str] = ()) -> Table:
    """``names`` replaces the log's own column names, if it has any. ``path`` names the log in warnings."""
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise InputError(f"a line is longer than {LONGEST_LINE} characters")
    title_end, start, separator, header = _find_numbers(lines, names) if names else _find_header(lines)
    columns = find_columns(header)
    if not columns.keys() & MEASURED:
        raise InputError("imu_log.columns names no acceleration, angular velocity or orientation")
    check_columns(header, columns)

    rows = {number: _split(line, separator) for number, line in enumerate(lines[start:], start + 1)}
    rows = {number: cells for number, cells in rows.items() if any(cells) and not _is_comment(cells[0])}
    if not rows:
        raise InputError("there are column names but no samples")
    indices = [index for found in columns.values() for index in found.indices]
    _check_marks(rows, header, indices, separator)
    cells = _readable_rows(rows, header, indices, path)

    ends = np.cumsum([len(found.indices) for found in columns.values()])[:-1]
    numbers = np.array([[float(cell) for cell in row] for row in cells])
    values = dict(zip(columns, np.split(np.where(np.isfinite(numbers), numbers, np.nan), ends, axis=1), strict=True))
    for quantity in filter(values.__contains__, MEASURED):
        _warn_of_holes(values[quantity], [header[index] for index in columns[quantity].indices], path)
    values = {quantity: block for quantity, block in values.items() if np.isfinite(block).all(axis=1).any()}
    if not values.keys() & MEASURED:
        raise InputError("the columns of acceleration, angular velocity and orientation are all empty")
    time_at = indices.index(columns["time"].indices[0]) if "time" in values else None
    times = [] if time_at is None else [Decimal(row[time_at]) for row in cells]
    return Table("\n".join(lines[:title_end]).lower(), {key: columns[key] for key in values}, values, times)


def _find_header(lines: list[str]) -> tuple[int, int, str | None, list[str]]:
    """Where the title ends, where the rows start, the separator and the column names."""
    for index, line in enumerate(lines[:MOST_TITLE_LINES]):
        readings = []
        for separator in _SEPARATORS:
            header = _trimmed(_split(line.lstrip("#/% ") if line.lstrip()[:1] in "#/%" else line, separator))
            found = find_columns(header)
            following = [_split(later, separator) for later in lines[index + 1 : index + 21]]
            # A title can mention columns too, but rows of numbers do not follow it at once.
            rows = [cells for cells in following if any(cells)][:2]
            if found.keys() & MEASURED and (not rows or any(map(_is_numeric, rows))):
                fitting = sum(len(_trimmed(cells)) <= len(header) <= len(cells) for cells in following)
                readings.append(((sum(len(each.indices) for each in found.values()), fitting), separator, header))
        if readings:
            _, separator, header = max(readings, key=lambda reading: reading[0])
            return index, index + 1, separator, header
    raise InputError(
        "no line names columns of acceleration, angular velocity or orientation; "
        "name them all with imu_log.columns, such as time,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z"
    )


def _find_numbers(lines: list[str], names: Sequence[str]) -> tuple[int, int, str | None, list[str]]:
    """The same for a log whose names are given: its rows start at the first line of that many numbers."""
    for index, line in enumerate(lines[:MOST_TITLE_LINES]):
        for separator in _SEPARATORS:
            cells = _split(line, separator)
            if len(_trimmed(cells)) <= len(names) <= len(cells) and _is_numeric(cells):
                return index, index, separator, list(names)
    raise InputError(f"no line has {len(names)} numbers for the columns {','.join(names)}; see imu_log.columns")


def _is_comment(first_cell: str) -> bool:
    return first_cell.startswith(("#", "//")) and not _SPREADSHEET_ERROR.fullmatch(first_cell)


def _check_marks(rows: dict[int, list[str]], header: list[str], indices: list[int], separator: str | None) -> None:
    """Refuse 1,234 and 1.234 unless something else in the log shows that the mark is a decimal one."""

    def cells() -> Iterator[tuple[int, int, str]]:
        for number, row in rows.items():
            yield from ((number, at, row[at].translate(_PLAIN_SPELLING)) for at in indices if at < len(row))

    # Where points group thousands, commas are decimal marks and do not separate cells.
    for mark in "," if separator == "," else ",.":
        marked = (
            (number, at, cell) for number, at, cell in cells() if mark in cell and _NUMBER.fullmatch(cell.lower())
        )
        first = next(marked, None)
        if first is None or not all(_GROUPED.fullmatch(cell) for _, _, cell in chain([first], marked)):
            continue
        if mark == "," or not any(_UNGROUPED.fullmatch(cell) for _, _, cell in cells()):
            number, at, cell = first
            raise InputError(
                f"line {number} has '{cell}' under {header[at]}, where '{mark}' may mark decimals or thousands; "
                "save the log without thousands separators, or with four decimals"
            )


def _warn_of_holes(block: Array, names: list[str], path: Path) -> None:
    """A measurement that lacks one of its numbers is lost as a whole."""
    known = np.isfinite(block)
    holes = known.any(axis=1, keepdims=True) & ~known
    if count := np.count_nonzero(holes.any(axis=1)):
        lacking = ", ".join(compress(names, holes.any(axis=0)))
        _log.warning(
            "%s: %d of %d rows lack %s, so their %s go unused", path, count, len(block), lacking, ", ".join(names)
        )


def _readable_rows(rows: dict[int, list[str]], header: list[str], indices: list[int], path: Path) -> list[list[str]]:
    """The wanted cells, as Python spells numbers, of the rows that are whole."""
    # Editors trim the separators of empty last columns, so the usual row may be shorter than the header.
    usual = min(len(header), Counter(map(len, rows.values())).most_common(1)[0][0])
    readable, faults = [], []
    for number, cells in rows.items():
        try:
            if len(cells) < usual or any(cells[len(header) :]):
                raise _BadRowError(f"{len(cells)} cells under {len(header)} column names")
            readable.append([_number(cells[at] if at < len(cells) else "", header[at]) for at in indices])
        except _BadRowError as fault:
            faults.append(f"line {number} has {fault}")
    if len(faults) > len(readable):
        raise InputError(faults[0])
    if faults:
        _log.warning("%s: skipped %d of %d rows; %s", path, len(faults), len(rows), faults[0])
    return readable


def _number(cell: str, column: str) -> str:
    text = cell.lower().translate(_PLAIN_SPELLING)
    if _NUMBER.fullmatch(text):
        return text.replace(",", ".") if math.isfinite(float(text.replace(",", "."))) else "nan"
    if text in _EMPTY_CELLS or text.lstrip("+-") in ("nan", "inf", "infinity") or _SPREADSHEET_ERROR.fullmatch(text):
        return "nan"
    if date_time := _DATE_TIME.fullmatch(text):
        whole, fraction, zone = date_time.groups()
        try:
            moment = datetime.fromisoformat(whole.replace("/", "-") + (zone or "z").replace("z", "+00:00"))
        except ValueError:
            raise _BadRowError(f"'{cell}' under {column}, which is not a date") from None
        return f"{int(moment.timestamp())}.{fraction or 0}"
    wanted = "a number or a date like 2024-01-31 12:00:00.000" if ":" in text else "a plain number"
    raise _BadRowError(f"'{cell[:40]}' under {column}, which is not {wanted}")


def _is_numeric(cells: list[str]) -> bool:
    """Whether this looks like a row of samples, which may also hold a label or a date."""
    filled = [cell for cell in cells if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell.lower().translate(_PLAIN_SPELLING))) for cell in filled)
    return numbers >= 3 or (numbers > 0 and 2 * numbers > len(filled) > 1)


def _split(line: str, separator: str | None) -> list[str]:
    if separator and '"' in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip().strip("'").strip() for cell in line.split(separator)]


def _trimmed(cells: list[str]) -> list[str]:
    last = max((index for index, cell in enumerate(cells) if cell), default=-1)
    return cells[: last + 1]
