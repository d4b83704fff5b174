"""The filter engine alone, beside the ``particles`` library on one linear-Gaussian model. See docs/results.md."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from harness import print_header, print_row, run_parts
from speed import SEEDS, milliseconds, spread

from motion_tracking.core.geometry import Array
from motion_tracking.estimation.noise import normals
from motion_tracking.estimation.particles import Particles

DIMENSIONS, STEPS = 6, 400
KEPT, WALK, NOISE = 0.9, 0.3, 1.0


def readings(seed: int) -> Array:
    random, states = np.random.default_rng(seed), [np.zeros(DIMENSIONS)]
    for _ in range(STEPS - 1):
        states.append(KEPT * states[-1] + random.normal(0, WALK, DIMENSIONS))
    return np.array(states) + random.normal(0, NOISE, (STEPS, DIMENSIONS))


def exact(seen: Array) -> Iterator[Array]:
    mean, variance = np.zeros(DIMENSIONS), WALK**2
    for reading in seen:
        gain = variance / (variance + NOISE**2)
        mean = mean + gain * (reading - mean)
        yield mean
        mean, variance = KEPT * mean, KEPT**2 * (1 - gain) * variance + WALK**2


def ours(seen: Array, count: int, seed: int) -> Iterator[Array]:
    particles = Particles(np.zeros((count, DIMENSIONS)), np.random.default_rng(seed))
    for reading in seen:
        particles.resample_if_needed()
        particles.states *= KEPT
        particles.states += WALK * normals(count, DIMENSIONS, particles.rng)
        errors = particles.states - reading
        particles.reweight(np.einsum("ni,ni->n", errors, errors) * (-0.5 / NOISE**2))
        yield particles.mean()


def theirs(seen: Array, count: int, seed: int) -> Iterator[Array]:
    import particles
    from particles import kalman, state_space_models

    np.random.seed(seed)  # noqa: NPY002 - the library draws from NumPy's global generator
    one = np.eye(DIMENSIONS)
    model = kalman.MVLinearGauss(F=KEPT * one, G=one, covX=WALK**2 * one, covY=NOISE**2 * one)
    smc = particles.SMC(fk=state_space_models.Bootstrap(ssm=model, data=list(seen)), N=count, collect="off")
    for _ in seen:
        next(smc)
        yield smc.W @ smc.X


def engine(_scratch: Path) -> None:
    """A bootstrap filter in six dimensions, with systematic resampling below half the effective size."""
    if not find_spec("particles"):
        print("skipped: the peer is missing; see docs/results.md")
        return
    print_header("Particles", "Ours (ms)", "`particles` (ms)", "Times faster", "Our error", "Their error")
    for count in (1000, 10_000, 100_000):
        runs = [(readings(seed)[: 100 if count > 10_000 else STEPS], count, seed) for seed in SEEDS]
        own, peer = np.array([[milliseconds(method(*run)) for method in (ours, theirs)] for run in runs]).T
        errors = (
            np.abs(np.array(list(method(*runs[0]))) - list(exact(runs[0][0]))).mean() for method in (ours, theirs)
        )
        print_row(count, spread(own, 3), spread(peer, 3), spread(peer / own), *(f"{error:.3f}" for error in errors))


if __name__ == "__main__":
    run_parts(__doc__, [engine])
