"""Random numbers as hashes, for what is added to a day without drawing on the wind's stream."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from solvers.model.arrays import Floats

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def seeds_of(shocks: Floats) -> Any:
    """(count,) unsigned 64-bit numbers: the bits of each day's first shock."""
    return np.ascontiguousarray(shocks[:, 0]).view(np.uint64)


def keys_of(names: Iterable[str]) -> Any:
    digests = (hashlib.sha256(name.encode()).digest()[:8] for name in names)
    return np.frombuffer(b"".join(digests), dtype="<u8")


def chains(seeds: Any, keys: Any) -> Any:
    """An independent sequence of numbers for each pair of a seed and a key."""
    return _mixed(_mixed(seeds) ^ keys)


def uniform(chain: Any, turn: Any) -> Floats:
    """Above 0 and below 1: that turn's number of each chain."""
    bits = _mixed(chain + np.array(turn, dtype=np.uint64, ndmin=1) * _GOLDEN)
    return ((bits >> np.uint64(12)) + 0.5) / 2**52


def _mixed(bits: Any) -> Any:
    """SplitMix64's finaliser. NumPy's generators are slow to seed by the million."""
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)
