import pytest
from hypothesis import settings

# The same examples on every machine, and no clock in the verdict.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def exact_look_ahead(monkeypatch):
    """The compiled rules then dispatch any system on one bus as they do a network."""
    for module in ("network.one_bus", "evaluation.evaluate"):
        monkeypatch.setattr(f"solvers.compiled.{module}.has_grid", lambda system: True)
