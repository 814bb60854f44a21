import pytest

from tests.sim.report import folders


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return folders.write(tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="module")
def backtest(tmp_path_factory):
    return folders.write(tmp_path_factory.mktemp("backtest"), "backtest")
