import pytest
from hypothesis import settings

# The same examples on every machine, and no clock in the verdict.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def exact_look_ahead(monkeypatch):
    """The compiled rules then dispatch any system on one bus as they do a network."""
    monkeypatch.setattr("solvers.compiled.network.one_bus._is_fast_but_lags", lambda unit: True)
