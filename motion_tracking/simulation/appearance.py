"""The colours of a simulated person, all BGR."""

from __future__ import annotations

from dataclasses import dataclass

from motion_tracking.simulation.signals import random_stream

Colour = tuple[float, float, float]

SKIN_TONES: tuple[Colour, ...] = (
    (188, 204, 240),
    (158, 182, 228),
    (122, 154, 206),
    (90, 124, 176),
    (62, 88, 134),
    (46, 60, 92),
)
BAND_COLOUR: Colour = (45, 185, 45)
_HAIR = ((22, 22, 26), (26, 32, 44), (32, 42, 58))
_SHIRTS = ((170, 105, 55), (150, 80, 105), (165, 140, 60), (185, 150, 125), (140, 92, 70))
_TROUSERS = ((85, 58, 42), (58, 55, 55), (100, 90, 85))


@dataclass(frozen=True)
class Appearance:
    skin: Colour
    hair: Colour
    shirt: Colour
    trousers: Colour

    @classmethod
    def from_seed(cls, seed: int, skin_tone: int) -> Appearance:
        random = random_stream(seed, "appearance")
        hair, shirt, trousers = (choices[random.integers(len(choices))] for choices in (_HAIR, _SHIRTS, _TROUSERS))
        return cls(SKIN_TONES[skin_tone - 1], hair, shirt, trousers)


def shade(colour: Colour, light: float) -> Colour:
    return (colour[0] * light, colour[1] * light, colour[2] * light)


def blend(colour: Colour, other: Colour, share: float) -> Colour:
    blue, green, red = (own + share * (new - own) for own, new in zip(colour, other, strict=True))
    return (blue, green, red)
