"""The scenario's JSON Schema, made from the models, so that editors complete and check a file.

It knows keys, types, units and ranges. Checks that span several fields are `formation check`'s.
"""

import re
from collections.abc import Iterable
from typing import Any, get_args

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from formation_guidance.core import units
from formation_guidance.core.events import EVENTS, TABLE_EVENTS
from formation_guidance.core.registry import Registry
from formation_guidance.core.section import Section
from formation_guidance.hardware.actuators import ACTUATORS
from formation_guidance.methods.registry import METHODS
from formation_guidance.mission.constraints import base as constraints
from formation_guidance.mission.maneuver import Maneuver
from formation_guidance.mission.targets import base as targets
from formation_guidance.navigation.sensors import SENSORS
from formation_guidance.scenario import environment
from formation_guidance.scenario.model import Scenario
from formation_guidance.scenario.spacecraft import Spacecraft
from formation_guidance.scenario.table_simulation import Simulation

_NUMBER = r"[-+\u2212]?(\d+\.?\d*|\.\d+)([eE][-+\u2212]?\d+)?"
_LISTS_OF_PARTS = (
    (Scenario, "events", EVENTS),
    (Simulation, "events", TABLE_EVENTS),
    (Spacecraft, "sensors", SENSORS),
    (Spacecraft, "actuators", ACTUATORS),
)
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


def scenario_schema() -> dict[str, Any]:
    schema = Scenario.model_json_schema(schema_generator=_AsWritten)
    return {"$schema": _AsWritten.schema_dialect, **_with_standard_bounds(schema)}


class _AsWritten(GenerateJsonSchema):
    """Describes values as a file gives them, before the models' validators have read them."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> JsonSchemaValue:
        return {}

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        found, default = self.generate_inner(schema["schema"]), schema.get("default")
        return found | {"default": default} if isinstance(default, str | int | float) else found

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        reader = schema["function"]["function"]
        if reader is targets.read_target:
            return {
                "anyOf": [
                    self._of(kind) for kind in map(targets.TARGETS.load, targets.TARGETS.built_in)
                ]
            }
        inner = super().function_before_schema(schema)
        if getattr(reader, "func", None) is units.to_si:
            kind = reader.keywords["kind"]
            return _quantity(kind, units.UNITS[kind], {"const": 0} if kind == "angle" else inner)
        return inner

    def function_plain_schema(self, schema: Any) -> JsonSchemaValue:
        reader = schema["function"]["function"]
        if reader is units.read_span:
            names = [*units.UNITS["time"], "orbit", "orbits"]
            return _quantity("time", names, {"type": "number", "minimum": 0})
        if reader is environment.read_gravity:
            named = {"enum": list(get_args(environment.GravityModel))}
            return {"anyOf": [named, self._of(environment.GravityField)]}
        if reader is constraints.read_constraints:
            listed = constraints.CONSTRAINTS
            kinds = (self._of(listed.load(key)) for key in listed.built_in)
            keys = {
                k: v
                for kind in kinds
                for k, v in self.resolve_ref_schema(kind)["properties"].items()
            }
            return {"type": "object", "properties": keys, "additionalProperties": False}
        return super().function_plain_schema(schema)

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().model_schema(schema)
        if "profile" in schema["cls"].model_fields:  # a profile fills in what is left out
            found.pop("required", None)
        for owner, key, kinds in _LISTS_OF_PARTS:
            if schema["cls"] is owner:
                listed = found["properties"][key]
                listed.get("anyOf", [listed])[0]["items"] = self._part(kinds)
        if schema["cls"] is Maneuver:  # other packages may add methods
            found["properties"]["method"] = {
                "anyOf": [{"enum": list(METHODS.built_in)}, {"type": "string"}]
            }
            found["allOf"] = [
                {
                    "if": {"properties": {"method": {"const": name}}},
                    "then": {"properties": {"options": self._of(METHODS.load(name).Options)}},
                }
                for name in METHODS.built_in
            ]
        return found

    def _part(self, kinds: Registry[Any]) -> JsonSchemaValue:
        """One of our kinds with its keys, or another package's with any."""
        cases = []
        for name in kinds.built_in:
            keys = self.resolve_ref_schema(self._of(kinds.load(name).Options))
            chosen = {"kind": {"const": name}}
            own = keys | {"properties": chosen | keys["properties"]}
            cases.append({"if": {"properties": chosen}, "then": own})
        ours = [{"enum": list(kinds.built_in)}] if cases else []
        kind = {"anyOf": [*ours, {"type": "string"}]}
        entry = {"type": "object", "properties": {"kind": kind}, "required": ["kind"]}
        return entry | {"allOf": cases} if cases else entry

    def _of(self, model: type[Section]) -> JsonSchemaValue:
        model.model_rebuild()
        return self.generate_inner(model.__pydantic_core_schema__)


def _quantity(kind: str, names: Iterable[str], bare: JsonSchemaValue) -> JsonSchemaValue:
    """A bare number, or text such as "5 mN". The other spellings of a unit are left out."""
    names = list(names)
    unit = f"({'|'.join(map(re.escape, names))})" + "?" * (kind != "angle")
    return {
        "description": f"{kind}, in {', '.join(names)}" if names else "a number",
        "anyOf": [bare, {"type": "string", "pattern": rf"^{_NUMBER}\s*{unit}$"}],
    }


def _with_standard_bounds(schema: Any) -> Any:
    """Pydantic leaves a bound that follows a validator under its own name."""
    if isinstance(schema, list):
        return [_with_standard_bounds(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    return {_BOUNDS.get(key, key): _with_standard_bounds(value) for key, value in schema.items()}
