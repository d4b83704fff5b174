"""The cells of a log's line, and the numbers in them."""

import csv
import math
import re
from collections.abc import Sequence
from datetime import datetime

from motion_tracking.core.errors import InputError

_EMPTY_CELLS = {"", "-", "na", "n/a", "null", "none"}
_SPREADSHEET_ERROR = re.compile(r"#(?:n/a|[a-z/0]+[!?])", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNGROUPED = re.compile(r"[+-]?\d{4,}")
_PLAIN_SPELLING = str.maketrans({"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": "", "\N{NARROW NO-BREAK SPACE}": ""})
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?")
_DATE_TIME = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d[t ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(z|[+-]\d\d:\d\d)?")


class BadRowError(Exception):
    pass


class MarkWatch:
    """Refuses 1,234 and 1.234 unless something else in the log shows that the mark is a decimal one."""

    def __init__(self, separator: str | None) -> None:
        # Where points group thousands, commas are decimal marks and do not separate cells.
        self._undecided = dict.fromkeys("," if separator == "," else ",.", "")

    def see(self, line: int, cells: Sequence[str], names: Sequence[str]) -> None:
        if "." not in self._undecided and not ("," in self._undecided and "," in "".join(cells)):
            return
        for cell, name in zip((cell.translate(_PLAIN_SPELLING) for cell in cells), names, strict=True):
            if _UNGROUPED.fullmatch(cell):
                self._undecided.pop(".", None)
            for mark in self._undecided.keys() & cell if _NUMBER.fullmatch(cell.lower()) else ():
                if not _GROUPED.fullmatch(cell):
                    del self._undecided[mark]
                elif not self._undecided[mark]:
                    self._undecided[mark] = f"line {line} has '{cell}' under {name}"

    def check(self) -> None:
        for mark, first in self._undecided.items():
            if first:
                raise InputError(
                    f"{first}, where '{mark}' may mark decimals or thousands; "
                    "save the log without thousands separators, or with four decimals"
                )


def is_comment(first_cell: str) -> bool:
    return first_cell.startswith(("#", "//")) and not _SPREADSHEET_ERROR.fullmatch(first_cell)


def looks_cut(cell: str, above: Sequence[str]) -> bool:
    """Whether a file's very last cell has lost digits, to judge by those above it."""
    decimals = [_decimals(each) for each in above]
    if not decimals:
        return False
    # Only a fixed number of decimals keeps the zeros at the end.
    is_fixed = len(set(decimals)) == 1 and any(each.endswith("0") for each in above)
    return _decimals(cell) < min(decimals) - (0 if is_fixed else 2) and (is_fixed or len(above) >= 20)


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


def number_text(cell: str, column: str) -> str:
    """The cell as Python spells a number; a date becomes seconds since 1970."""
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
            raise BadRowError(f"'{cell}' under {column}, which is not a date") from None
        return f"{int(moment.timestamp())}.{fraction or 0}"
    wanted = "a number or a date like 2024-01-31 12:00:00.000" if ":" in text else "a plain number"
    raise BadRowError(f"'{cell[:40]}' under {column}, which is not {wanted}")


def is_numeric(cells: list[str]) -> bool:
    """Whether this looks like a row of samples, which may also hold a label or a date."""
    filled = [cell for cell in cells if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell.lower().translate(_PLAIN_SPELLING))) for cell in filled)
    return numbers >= 3 or (numbers > 0 and 2 * numbers > len(filled) > 1)


def split(line: str, separator: str | None) -> list[str]:
    if separator and '"' in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    return [cell.strip().strip("'").strip() for cell in line.split(separator)]


def trimmed(cells: list[str]) -> list[str]:
    last = max((index for index, cell in enumerate(cells) if cell), default=-1)
    return cells[: last + 1]
