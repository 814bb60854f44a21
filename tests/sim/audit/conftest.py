import shutil

import pytest


@pytest.fixture
def folder(sound, tmp_path):
    """A copy to damage, of the `sound` results that the test's own module makes."""
    return shutil.copytree(sound, tmp_path / "copy")


@pytest.fixture(scope="module", autouse=True)
def small_reliability_tree():
    """The audit does not read it, and on a network it is most of a small run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sim.studies.run.study.tree_shape", lambda *_: (8, 4))
        yield
