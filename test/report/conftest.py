import functools

import pytest
from flying import scenario

import formation_guidance


@pytest.fixture(autouse=True)
def loud_faults(monkeypatch):
    """Otherwise a section that fails would only say so on the page."""
    monkeypatch.setenv("FORMATION_DEBUG", "1")


@pytest.fixture(scope="session")
def flown(tmp_path_factory):
    """Fly a scenario once. Gives its folder and its result."""

    @functools.cache
    def fly(source, *overrides):
        folder = tmp_path_factory.mktemp("run")
        return folder, formation_guidance.run(scenario(source, *overrides), folder)

    return fly
