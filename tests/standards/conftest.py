import pytest

from pipeline.studies import remedies


@pytest.fixture(autouse=True)
def _no_trial_reactors(monkeypatch):
    """Many devices here fail on purpose. Sizing their reactors is the subject of tests/studies/test_remedies.py."""
    monkeypatch.setattr(remedies, "MAX_REACTORS", 0)
