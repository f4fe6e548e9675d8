import pytest


@pytest.fixture(autouse=True)
def _short_strips(monkeypatch):
    """So that these small pictures have seams between strips, as wide ones do."""
    monkeypatch.setattr("jpegopt.quality.pyramid._STRIP_AREA", 0)
