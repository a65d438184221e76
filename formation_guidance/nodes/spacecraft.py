"""The spacecraft node: truth in, state out."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.messages import topics
from formation_guidance.messages.header import BadMessage
from formation_guidance.messages.states import state_messages, truth_for_sensors
from formation_guidance.messages.wire import state_from_truth
from formation_guidance.nodes.base import NO_SCENARIO, FormationNode, Placement
from formation_guidance.nodes.decoding import Decoder
from formation_guidance.nodes.types import TYPES
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.reader import read_document, read_fields

_SUFFIX = "_spacecraft"  # after the craft's name, in its node's


class _Settings(NamedTuple):
    """A node's parameters."""

    scenario: str = ""
    overrides: tuple[str, ...] = ()
    craft: Sequence[str] = ()


def _declare(node: FormationNode) -> _Settings:
    craft = node.parameter("craft", [""], "The craft that this process hosts; empty for all.")
    source, overrides = node.scenario_parameters(required=False)
    return _Settings(str(source), tuple(overrides), craft)


class SpacecraftNode(FormationNode):
    """With no sensors in the scenario the state is the truth, and no compiled code is loaded."""

    def __init__(self, placement: Placement, name: str, shared: _Settings) -> None:
        super().__init__(name + _SUFFIX, placement)
        own = _declare(self)
        scenario = _read(own.scenario or shared.scenario, own.overrides or shared.overrides)
        if name not in scenario.names:
            hint = suggestion(name, scenario.names)
            raise InputError(f"parameter craft: no craft is named {name!r}; {hint}")
        self._name, self._index, self._count = name, scenario.names.index(name), len(scenario.names)
        self._navigator, self._decode = None, Decoder(topics.TRUTH)
        self._linked = scenario.crosslinked
        if scenario.navigation is not None:
            from formation_guidance.assembly.navigation import navigator_of

            self._navigator = navigator_of(scenario, [self._index])
        self._state = self.publisher(topics.STATE.of(name))
        self.subscribe(topics.TRUTH.of(name), self._on_truth, raw=True)
        self.end_with_the_mission()

    def _on_truth(self, data: bytes) -> None:
        try:
            self._state.publish(self._state_from(data))
        except BadMessage as fault:
            self.warn_once(f"{self._name}/truth: dropped a message, since {fault}")

    def _state_from(self, data: bytes) -> Any:
        if self._navigator is None and (exact := state_from_truth(data)):
            return exact
        message = self._decode(data)
        if self._navigator is None:
            fields = ("header", "position", "velocity", "mass")
            return TYPES.State(**{name: getattr(message, name) for name in fields})
        truth = truth_for_sensors(message, self._index, self._count, self._linked)
        return state_messages(TYPES, self._navigator.estimate(truth))[0]


def create(placement: Placement) -> list[FormationNode]:
    """Node names come from the parameters, so short-lived nodes read those first.

    The first outlives the making of the rest. A process's last node takes the DDS participant with
    it, and Fast DDS can hang or crash if that happens while peers are discovering it.
    """
    with _reader("spacecraft", placement) as reader:
        names, shared = _hosted(_declare(reader), placement)
        return [SpacecraftNode(placement, name, shared) for name in names]


def _hosted(shared: _Settings, placement: Placement) -> tuple[Sequence[str], _Settings]:
    """The craft of this process, and the settings that they share."""
    names = shared.craft or (
        _read(shared.scenario, shared.overrides).names if shared.scenario else ()
    )
    if not names:
        for name in _mentioned(placement.arguments):
            with _reader(name + _SUFFIX, placement) as reader:
                own = _declare(reader)
            if own.scenario:
                names, shared = [*dict.fromkeys((*names, name, *own.craft))], own
    if not names:
        raise InputError(NO_SCENARIO)
    for name in names:
        if not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII):
            raise InputError(f"parameter craft: no craft can be named {name!r}")
    return names, shared


@contextmanager
def _reader(name: str, placement: Placement) -> Iterator[FormationNode]:
    reader = FormationNode(name, placement, start_parameter_services=False, enable_rosout=False)
    try:
        yield reader
    finally:
        reader.destroy_node()


def _mentioned(arguments: Sequence[str]) -> list[str]:
    """The craft whose nodes the arguments or their files may name. ROS says which they do."""
    files = (Path(file) for flag, file in pairwise(arguments) if flag == "--params-file")
    text = " ".join((*arguments, *(file.read_text(errors="replace") for file in files)))
    return list(dict.fromkeys(re.findall(rf"\b([A-Za-z]\w{{0,63}}){_SUFFIX}\b", text, re.ASCII)))


@cache
def _read(source: str, overrides: tuple[str, ...]) -> Scenario:
    if not source:
        raise InputError(NO_SCENARIO)
    scenario = read_fields(read_document(source, overrides))
    if scenario.navigation is None:
        return scenario
    from formation_guidance.assembly.loading import load_scenario

    return load_scenario(source, overrides)
