"""Where the hand goes in each built-in exercise.

Positions are for the average person, from the point of the table below the resting shoulder: forward, outward
(away from the body's midline) and up. A row also holds the pronation, the wrist's extension and the elbow's lift.
"""

from collections.abc import Callable

import numpy as np

from motion_tracking.core.geometry import Array
from motion_tracking.simulation.signals import DAY, SmoothNoise, eased_clock, minimum_jerk, random_stream

Exercise = Callable[[Array], Array]
"""From (n,) times to (n, 6) rows."""

WRIST_HEIGHT = 0.04
CIRCLE_CENTRE = (0.31, -0.02)
CIRCLE_RADIUS = 0.11
REST = np.array([0.25, 0.0, WRIST_HEIGHT, 1.2, 0.0, 0.45])
CALIBRATION_SECONDS = 20.0
_STILL_SECONDS = 1.0
_RAMP_SECONDS = 1.0
_VARIANTS = 240


class _Rhythm:
    """Counts repetitions, from rest, at a pace that varies by about a tenth."""

    def __init__(self, random: np.random.Generator, seconds: float):
        per_day = _VARIANTS * round(DAY / (seconds * random.uniform(0.9, 1.1)) / _VARIANTS)
        self._rate = per_day / DAY
        self._lead = SmoothNoise(random, 0.045, 4 * seconds)

    def __call__(self, times: Array) -> Array:
        clock = eased_clock(times, _STILL_SECONDS, _RAMP_SECONDS)
        return np.asarray(self._rate * clock + (self._lead(clock) - self._lead(0.0))[:, 0])


def circle(seed: int) -> Exercise:
    """The hand follows a circle drawn on the table, never quite on the line."""
    random = random_stream(seed, "circle")
    rhythm = _Rhythm(random, 3.5)
    straying = SmoothNoise(random, [0.006, 0.006, 0.002, 0.1, 0.04, 0.05], 5.0)

    def rows(times: Array) -> Array:
        turns = rhythm(times)
        forward, outward = -np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)
        path = np.tile(REST, (len(times), 1))
        path[:, 0] = CIRCLE_CENTRE[0] + CIRCLE_RADIUS * forward
        path[:, 1] = CIRCLE_CENTRE[1] + CIRCLE_RADIUS * outward
        path[:, 3] -= 0.12 * outward
        path[:, 4] += 0.08 * forward
        return np.asarray(path + straying(eased_clock(times, _STILL_SECONDS, _RAMP_SECONDS)))

    return rows


def reach(seed: int) -> Exercise:
    """Out to a new target above the table each time, a short hold, and back."""
    random = random_stream(seed, "reach")
    targets = random.uniform([0.42, -0.2, 0.12, 0.5, 0.1, 0.4], [0.52, 0.25, 0.45, 1.3, 0.5, 0.8], (_VARIANTS, 6))
    return _repeat(_Rhythm(random, 4.0), [(0.0, 0.33, targets), (0.45, 0.82, np.tile(REST, (_VARIANTS, 1)))])


def drink(seed: int) -> Exercise:
    """Reach for a cup, bring it to the mouth, tip it, put it back, and return."""
    random = random_stream(seed, "drink")

    def near(*row: float) -> Array:
        return np.asarray(row + random.normal(0, [0.008, 0.008, 0.003, 0.06, 0.05, 0.04], (_VARIANTS, 6)))

    cup = near(0.41, -0.08, 0.06, 0.15, 0.3, 0.4)
    mouth = near(0.24, -0.08, 0.33, 0.3, 0.35, 0.5)
    tipped = near(0.23, -0.07, 0.38, 0.8, 0.4, 0.75)
    rest = np.tile(REST, (_VARIANTS, 1))
    moves = [(0.0, 0.15, cup), (0.17, 0.35, mouth), (0.33, 0.46, tipped), (0.5, 0.72, cup), (0.74, 0.9, rest)]
    return _repeat(_Rhythm(random, 7.5), moves)


def still(_seed: int) -> Exercise:
    """The hand is held above the table, high enough for the trunk to lean."""
    return lambda times: np.tile(REST + np.array([0.0, 0.0, 0.09, 0.0, 0.0, 0.0]), (len(times), 1))


def calibration(_seed: int) -> Exercise:
    """What ``calibrate`` asks for: thumb up, turn the palm, lift the hand, slide it about, and lean."""
    start = np.array([0.25, 0.0, WRIST_HEIGHT, 0.0, 0.0, 0.45])
    steps = [
        (3.0, 4.0, (0, 0, 0, 1.1)), (4.0, 5.2, (0, 0, 0, -0.7)), (5.2, 6.2, (0, 0, 0, 1.1)), (6.2, 7.0, (0, 0, 0, 0)),
        (7.0, 8.8, (-0.03, -0.05, 0.22, 0)), (9.2, 11.0, (0, 0, 0, 0)),
        (11.0, 12.2, (0, 0.15, 0, 0)), (12.2, 13.6, (0, -0.13, 0, 0)), (13.6, 14.8, (0.17, 0, 0.02, 0)),
        (14.8, 16.0, (0, 0, 0.06, 0)), (19.4, 20.0, (0, 0, 0, 0)),
    ]  # fmt: skip
    moves = [
        (
            begin / CALIBRATION_SECONDS,
            end / CALIBRATION_SECONDS,
            np.tile(np.add(start, (*change, 0, 0)), (_VARIANTS, 1)),
        )
        for begin, end, change in steps
    ]
    return _repeat(lambda times: np.maximum(times, 0) / CALIBRATION_SECONDS, moves, start)


def leaning(motion: str, metres: tuple[float, float] | None) -> Callable[[Array], Array]:
    """From (n,) times to how far the shoulders have leant forward and to the left."""
    period, out, back, usual = (CALIBRATION_SECONDS, 16.0, 18.0, 0.09) if motion == "calibration" else (10, 4, 8.5, 0)

    def shifts(times: Array) -> Array:
        phase = np.maximum(times, 0) % period
        return np.outer(minimum_jerk((phase - out) / 1.5) - minimum_jerk((phase - back) / 1.5), metres or (usual, 0))

    return shifts


def _repeat(rhythm: Callable[[Array], Array], moves: list[tuple[float, float, Array]], rest: Array = REST) -> Exercise:
    """Minimum-jerk moves, each with its start and end within a repetition and its goal in each variant."""

    def rows(times: Array) -> Array:
        count, phase = np.divmod(rhythm(times), 1.0)
        variant = count.astype(int) % _VARIANTS
        path, previous = np.tile(rest, (len(times), 1)), rest
        for start, end, goals in moves:
            path += minimum_jerk((phase - start) / (end - start))[:, None] * (goals[variant] - previous)
            previous = goals[variant]
        return path

    return rows


EXERCISES: dict[str, Callable[[int], Exercise]] = {
    "circle": circle,
    "reach": reach,
    "drink": drink,
    "still": still,
    "calibration": calibration,
}
