import pytest

from grnlib.inference.likelihood import bootstrap


@pytest.fixture
def one_refit(monkeypatch):
    """The bootstrap changes neither the terms nor their supports, so a test of those can do without most of it."""
    monkeypatch.setattr(bootstrap, "REFITS", 1)
