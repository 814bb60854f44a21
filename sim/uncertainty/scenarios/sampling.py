"""Named random streams, and the realizations drawn from them."""

import hashlib

import numpy as np

from sim.errors import InputError
from sim.uncertainty.scenarios.model import ScenarioModel
from solvers.model.arrays import Floats
from solvers.model.scenarios import Scenarios

# Each block of realizations has its own generator, so any range can be drawn without those before
# it. Changing the size changes every result.
_BLOCK = 256


def generator(seed: int, stream: str) -> np.random.Generator:
    """A generator that is independent of every other stream's, and of all `realizations`."""
    return _generator(seed, stream)


def realizations(
    model: ScenarioModel,
    seed: int,
    stream: str,
    first: int,
    count: int,
    lead_hours: int,
    reach_hours: int,
) -> Scenarios:
    """Realizations first..first+count-1 of a stream.

    A realization's shocks depend only on the seed, the stream, its number and the horizon.
    """
    return model.paths(*shocks_of(model, seed, stream, first, count), lead_hours, reach_hours)


def shocks_of(
    model: ScenarioModel, seed: int, stream: str, first: int, count: int
) -> tuple[Floats, Floats]:
    """Of those realizations: those of what comes, and those of its forecasts."""
    if first < 0 or count < 0:
        raise ValueError(f"cannot draw {count} realizations from number {first} on")
    return _shocks(model, seed, stream, 0, first, count), _shocks(
        model, seed, stream, 1, first, count
    )


def _shocks(
    model: ScenarioModel, seed: int, stream: str, level: int, first: int, count: int
) -> Floats:
    stop = first + count
    blocks = [
        model.shocks(_generator(seed, stream, level, start // _BLOCK), min(_BLOCK, stop - start))
        for start in range(first - first % _BLOCK, max(stop, first + 1), _BLOCK)
    ]
    return np.concatenate(blocks)[first % _BLOCK :]


def _generator(seed: int, stream: str, *branch: int) -> np.random.Generator:
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    name = np.frombuffer(hashlib.sha256(stream.encode()).digest()[:16], dtype="<u4").tolist()
    sequence = np.random.SeedSequence(seed, spawn_key=(*name, *branch))
    return np.random.Generator(np.random.PCG64(sequence))
