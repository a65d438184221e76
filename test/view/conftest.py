import pytest

from formation_guidance.view import controls, viewer


@pytest.fixture(autouse=True)
def patient_view(monkeypatch):
    """On a loaded machine, a test must not pass for a page that has gone."""
    monkeypatch.setenv("FORMATION_DEBUG", "1")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(controls, "PATIENCE", 1e9)
    monkeypatch.setattr(viewer, "_REST", 0)
