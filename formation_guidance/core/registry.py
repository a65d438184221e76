"""The one way to find a kind of part by its name: here, or in another package's entry points."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Generic, TypeVar

from formation_guidance.core.errors import FieldError
from formation_guidance.core.section import suggestion

Kind = TypeVar("Kind")


class Registry(Generic[Kind]):
    """The kinds of one sort, such as the methods or the sensors.

    Another package adds one as an entry point in `formation_guidance.<noun>s`. `built_in` gives
    each of ours as "module:name", counted from this package. A kind is imported only when it is
    asked for, since some are slow to load. With a `base`, every kind must be a subclass of it.
    """

    def __init__(
        self, noun: str, base: type | None = None, built_in: Mapping[str, str] | None = None
    ) -> None:
        self.noun, self.group = noun, f"formation_guidance.{noun.replace(' ', '_')}s"
        self._base = base
        self.built_in = {
            name: EntryPoint(name, f"formation_guidance.{place}", self.group)
            for name, place in (built_in or {}).items()
        }
        self._registered: dict[str, Kind] = {}

    @property
    def names(self) -> list[str]:
        return list({**self.built_in, **_installed().get(self.group, {}), **self._registered})

    def register(self, name: str, kind: Kind) -> None:
        """Add a kind for this process alone."""
        self._registered[name] = kind

    def load(self, name: str) -> Kind:
        """Raises FieldError, with an empty path."""
        if name in self._registered:
            return self._registered[name]
        entry = self.built_in.get(name) or _installed().get(self.group, {}).get(name)
        if entry is None:
            hint = suggestion(name, self.names) if self.names else "none is installed"
            if not self.built_in:
                hint += f"; a package adds one as an entry point in {self.group}"
            raise FieldError((), f"unknown {self.noun}; {hint}")
        try:
            found = _loaded(entry.value)
        except Exception as error:  # another package's code can fail in any way
            raise FieldError((), f"{entry.value} does not load: {error}") from None
        if self._base and not (isinstance(found, type) and issubclass(found, self._base)):
            raise FieldError((), f"{entry.value} must be a subclass of {self._base.__name__}")
        return found

    def loadable(self) -> dict[str, Kind]:
        """Every kind that loads, so that one broken package does not stop the rest."""
        found = {}
        for name in self.names:
            with suppress(FieldError):
                found[name] = self.load(name)
        return found


def forget_installed() -> None:
    """Look at the installed packages afresh."""
    _installed.cache_clear()
    _loaded.cache_clear()


@cache
def _installed() -> dict[str, dict[str, EntryPoint]]:
    """Every group's entry points. The search reads a file of each package, so it is made once."""
    every, groups = entry_points(), dict[str, dict[str, EntryPoint]]()
    for group in (name for name in every.groups if name.startswith("formation_guidance.")):
        for entry in every.select(group=group):
            groups.setdefault(group, {}).setdefault(entry.name, entry)
    return groups


@cache
def _loaded(place: str) -> Any:
    return EntryPoint("", place, "").load()
