import errno

import pytest
from numba import config
from numba.core.caching import IndexDataCacheFile

from solvers.compiled.vector.jit import kernel

pytestmark = pytest.mark.skipif(config.DISABLE_JIT, reason="nothing is compiled")


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """The kernel as a new process has it."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))

    def declared():
        def triple(x):
            return 3 * x

        return kernel(triple)

    return declared


def flipped(content):
    at = content.index(b"\x7fELF") + 70 if b"\x7fELF" in content else len(content) // 2
    return content[:at] + bytes([content[at] ^ 0xFF]) + content[at + 1 :]


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("damage", [lambda c: b"", lambda c: c[:40], lambda c: b"x" * 99, flipped])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_and_replaced(fresh, tmp_path, suffix, damage):
    fresh()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        triple = fresh()
        assert (triple(2), triple.stats.cache_hits.total()) == (6, hits)


@pytest.mark.parametrize("step", ["_save_index", "_save_data"])
def test_a_failed_write_does_not_stop_the_run(fresh, monkeypatch, step):
    monkeypatch.setattr(IndexDataCacheFile, step, full_disk)
    assert [fresh()(2), fresh()(3)] == [6, 9]


def test_a_failed_write_does_not_leave_another_signatures_code(fresh, tmp_path, monkeypatch):
    fresh()(1)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full_disk)
    assert [fresh()(0.5), fresh()(0.5)] == [1.5, 1.5]
