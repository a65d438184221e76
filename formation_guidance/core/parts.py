"""What sensors, actuators, events, links and forces have in common, and how one is built."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

from pydantic import AfterValidator, Field, ValidationError

from formation_guidance.core.errors import FieldError, FieldPath, Refusal
from formation_guidance.core.registry import Registry
from formation_guidance.core.section import Section, field_errors, suggestion

MAX_LISTED = 100


class Mount(NamedTuple):
    """Where a part is fitted. This and its options are all that it learns of the scenario."""

    names: tuple[str, ...]  # of the whole fleet, the chief first
    craft: tuple[int, ...]  # those that carry it, by their places in `names`
    seed: int
    stream: int  # with the seed, this keys its own random draws; see `hardware.noise`
    epoch: int | None = None  # at time 0, as `astro.inertial_frame` counts it

    def place_of(self, name: str, key: str) -> int:
        """The place of the craft that the option `key` names. Raises FieldError."""
        if name not in self.names:
            raise FieldError((key,), f"no craft is named {name!r}; {suggestion(name, self.names)}")
        return self.names.index(name)


class Part:
    """A scenario lists a part as its `kind` and the keys of its `Options`.

    The constructor may raise FieldError, with a path inside those keys.
    """

    Options: ClassVar[type[Section]] = Section

    def __init__(self, options: Any, mount: Mount) -> None:
        self.options, self.mount = options, mount


AnyPart = TypeVar("AnyPart", bound=Part)


def _has_kind(entry: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(entry.get("kind"), str):
        raise FieldError(("kind",), "this is required, as one word; add it")
    return entry


# A part as a scenario holds it. Only its own kind can read the other keys, and that need not be
# installed where a result is viewed.
PartEntry = Annotated[dict[str, Any], AfterValidator(_has_kind)]
PartList = Annotated[tuple[PartEntry, ...], Field(max_length=MAX_LISTED)]


def read_options(kind: Any, given: Mapping[str, Any], at: FieldPath) -> Any:
    """The `Options` of a kind of part, or of a method. Raises FieldError."""
    try:
        return kind.Options.model_validate(given)
    except ValidationError as error:
        raise field_errors(error, at)[0] from None


def build_part(
    kinds: Registry[type[AnyPart]], entry: Mapping[str, Any], mount: Mount, at: FieldPath = ()
) -> AnyPart:
    """Raises FieldError, with a path that begins with `at`."""
    try:
        kind = kinds.load(entry["kind"])
    except FieldError as error:
        raise error.under(*at, "kind") from None
    options = read_options(kind, {key: entry[key] for key in entry if key != "kind"}, at)
    try:
        part = kind(options, mount)
    except FieldError as error:
        raise error.under(*at) from None
    except Exception as error:  # another package's code can fail in any way
        fault = f"{type(error).__name__}: {error}"
        raise FieldError(at, f"the {entry['kind']} {kinds.noun} cannot be built: {fault}") from None
    part.options, part.mount = options, mount  # even if its own constructor does not keep them
    return part


@contextmanager
def blamed(part: Part) -> Iterator[None]:
    """Whatever fails in a part, which may be another package's, ends the run with its name."""
    try:
        yield
    except Exception as error:
        fault = f"gave {error}" if isinstance(error, Refusal) else f"failed: {error!r}"
        raise Refusal(f"the part {type(part).__name__} {fault}") from error
