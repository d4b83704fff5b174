"""The one error that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches

BAD_INPUT = 2
"""The exit status that goes with an :class:`InputError`."""


class InputError(Exception):
    """Bad input or usage. Commands print the message, which names the cause, and exit with status 2."""


def suggest(word: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or all of them."""
    names = list(valid)
    nearest = get_close_matches(word, names, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"valid: {', '.join(names)}"
