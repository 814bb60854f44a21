import shutil

import pytest


@pytest.fixture
def folder(sound, tmp_path):
    """A copy to damage, of the `sound` results that the test's own module makes."""
    return shutil.copytree(sound, tmp_path / "copy")
