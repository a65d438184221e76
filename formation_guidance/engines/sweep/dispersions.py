"""What `--vary key.path=law(...)` means."""

import re
import zlib
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.core.units import UNITS, split_quantity, to_si

MAX_GRID_VALUES = 1_000

_FORMS = {
    "normal": "normal(MEAN, SIGMA)",
    "uniform": "uniform(LOW, HIGH)",
    "grid": "grid(A, B, ...)",
}


@dataclass(frozen=True)
class Dispersion:
    """`numbers` are the `arguments` in `unit`. A grid of anything but quantities has none."""

    key: str
    law: str
    arguments: tuple[str, ...]
    numbers: tuple[float, ...]
    unit: str

    def __str__(self) -> str:
        return f"{self.key}={self.law}({', '.join(self.arguments)})"

    @property
    def label(self) -> str:
        return f"{self.key} ({self.unit})" if self.unit else self.key

    @property
    def usual_values(self) -> tuple[str, ...]:
        """Values that the scenario has to accept. The tail of a law may lie out of range."""
        if self.law == "grid":
            return self.arguments
        return (self._text(self.numbers[0] if self.law == "normal" else sum(self.numbers) / 2),)

    def draw(self, seed: int) -> tuple[str, float]:
        """A value as text and as a number. It does not depend on what else is varied."""
        generator = np.random.default_rng([seed, zlib.crc32(self.key.encode(errors="replace"))])
        law = generator.normal if self.law == "normal" else generator.uniform
        value = float(f"{law(self.numbers[0], self.numbers[1]):.12g}")
        return self._text(value), value

    def point(self, index: int) -> tuple[str, float | str]:
        return self.arguments[index], (self.numbers or self.arguments)[index]

    def _text(self, value: float) -> str:
        return f"{value:.12g} {self.unit}".strip()


def parse_dispersion(text: str) -> Dispersion:
    try:
        return _parsed(text)
    except ValueError as error:
        raise InputError(f"--vary {text[:200]}: {error}") from None


def _parsed(text: str) -> Dispersion:
    key, _, law = (part.strip() for part in text.partition("="))
    if not key or not (call := re.fullmatch(r"(\w+)\s*\((.*)\)", law, re.DOTALL)):
        raise ValueError(f"write it as key.path=LAW, with one of {', '.join(_FORMS.values())}")
    key, law, arguments = key.replace("[", ".").replace("]", ""), call[1], _arguments(call[2])
    if law not in _FORMS:
        raise ValueError(f"unknown law; {suggestion(law, _FORMS)}")
    if key == "seed":
        raise ValueError("every run has its own seed already; `--set seed=N` changes them all")
    if not all(arguments) or (law != "grid" and len(arguments) != 2):
        raise ValueError(f"write it as {_FORMS[law]}, with a point for decimals")
    if law == "grid":
        if len(arguments) > MAX_GRID_VALUES:
            raise ValueError(f"a grid has at most {MAX_GRID_VALUES} values")
        with suppress(ValueError):
            return Dispersion(key, law, arguments, *_in_one_unit(arguments))
        return Dispersion(key, law, arguments, (), "")
    numbers, unit = _in_one_unit(arguments)
    if law == "normal" and numbers[1] < 0:
        raise ValueError("a standard deviation cannot be negative")
    if law == "uniform" and numbers[1] < numbers[0]:
        raise ValueError("give the lower end first")
    return Dispersion(key, law, arguments, numbers, unit)


def _arguments(text: str) -> tuple[str, ...]:
    """Split at the commas that are not inside a YAML list or mapping."""
    found, depth, start = [], 0, 0
    for place, letter in enumerate(text):
        depth += (letter in "[{") - (letter in "]}")
        if letter == "," and not depth:
            found.append(text[start:place].strip())
            start = place + 1
    return (*found, text[start:].strip())


def _in_one_unit(arguments: tuple[str, ...]) -> tuple[tuple[float, ...], str]:
    """The quantities in the first unit that any of them names."""
    parts = [split_quantity(argument) for argument in arguments]
    unit = next((unit for _, unit in parts if unit), "")
    if all(own == unit or (number == 0 and not own) for number, own in parts):
        return tuple(number for number, _ in parts), unit
    # In normal(25 kg, 1) or normal(0.1, 5 %), the writer may well mean something else.
    if any(number and not own for number, own in parts):
        raise ValueError("give every number its unit, or none of them")
    kind = next((kind for kind, units in UNITS.items() if unit in units), None)
    if kind is None:
        raise ValueError(f"{unit[:20]!r} cannot be converted; give every number in one unit")
    return tuple(to_si(argument, kind) / UNITS[kind][unit] for argument in arguments), unit
