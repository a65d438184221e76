"""Which topic, and which body on it, stands for each craft."""

from collections.abc import Mapping, Sequence

from formation_guidance.bags.bodies import Address, bodies_on
from formation_guidance.bags.reader import Bag, shown
from formation_guidance.bags.transforms import STATIC, Tree
from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.messages import topics
from formation_guidance.messages.poses import NAMED_POSE_TYPES, POSE_TYPES
from formation_guidance.messages.viewers import craft_frame

_OURS = (topics.TRUTH.type_name, topics.STATE.type_name)
_TREE = topics.TF.type_name
_KINDS = "Odometry, PoseStamped, PoseWithCovarianceStamped, TransformStamped, tf or RigidBodies"
_BODIES_LISTED = 40


def parse_mapping(assignments: Sequence[str]) -> dict[str, str]:
    """From the values of `--map name=/topic`, or `name=/topic:body`."""
    mapping: dict[str, str] = {}
    for assignment in assignments:
        name, _, topic = (part.strip() for part in assignment.partition("="))
        if not (name and topic):
            raise InputError(f"--map {assignment}: write it as name=/topic, or name=/topic:body")
        _assign(mapping, name, Address.parse("/" + topic.lstrip("/")))
    return mapping


def sources(bag: Bag, mapping: Mapping[str, str] | None = None) -> dict[str, str]:
    """Each craft's address: as mapped, or else the truth, the states, or every pose, in that order.

    Raises InputError, listing what the bag holds.
    """
    usable = {
        name: held.type
        for name, held in bag.topics.items()
        if held.type in (*_OURS, *POSE_TYPES, *NAMED_POSE_TYPES) and held.readable and held.count
    }
    chosen: dict[str, str] = {}
    for craft, text in (mapping or {}).items():
        if (address := Address.parse(text)).topic not in usable:
            fault = f"it has no {_KINDS} messages"
            if address.topic not in bag.topics:
                names = [shown(name) for name in usable]
                fault = "there is no such topic"
                fault += f"; {suggestion(address.topic, names)}" if usable else ""
            raise InputError(f"--map {craft}={text}: {fault}\n{bag.path} holds:\n{bag.listing()}")
        _assign(chosen, craft, _with_its_body(bag, craft, address))
    chosen = chosen or _our_craft(bag, usable) or _every_body(bag, usable)
    if not chosen:
        raise InputError(
            f"{bag.path} has no usable topic: none has poses as {_KINDS} messages, or our own "
            f"states. It holds:\n{bag.listing()}"
        )
    return chosen


def is_ours(bag: Bag, source: str) -> bool:
    """Whether it holds our own truth or states, and not poses."""
    return bag.topics[Address.parse(source).topic].type in _OURS


def _assign(mapping: dict[str, str], name: str, address: Address) -> None:
    if name in mapping or str(address) in mapping.values():
        raise InputError(
            f"--map {name}={address}: each craft and each topic may be mapped once; where a topic "
            "holds several bodies, write name=/topic:body"
        )
    mapping[name] = str(address)


def _with_its_body(bag: Bag, craft: str, address: Address) -> Address:
    """If none is named, that of the craft's name, or else the only one that can move."""
    given, kind = f"--map {craft}={address}", bag.topics[address.topic].type
    if address.reference and kind != _TREE:
        raise InputError(f"{given}: only a frame of a tf topic takes a reference; drop the @ part")
    if kind not in NAMED_POSE_TYPES:
        if address.body:
            raise InputError(f"{given}: this topic holds one body; write {craft}={address.topic}")
        return address
    moving = _bodies(bag, address.topic)
    names = Tree(bag, address.topic).frames if kind == _TREE else moving
    guesses = [craft, craft_frame(craft), *(moving if len(moving) == 1 else ())]
    for name in [address.body] if address.body else guesses:
        if name in names:
            return address._replace(body=name)
    listed = ", ".join(map(shown, names[:_BODIES_LISTED])) or "none"
    more = f" and {len(names) - _BODIES_LISTED} more" if len(names) > _BODIES_LISTED else ""
    fault = "it holds no such body" if address.body else "it is not clear which body is meant"
    raise InputError(
        f"{given}: {fault}. Write {craft}={address.topic}:BODY, with one of: {listed}{more}"
    )


def _bodies(bag: Bag, topic: str) -> list[str]:
    if bag.topics[topic].type not in NAMED_POSE_TYPES:
        return [""]
    return [] if topic.endswith(f"tf{STATIC}") else list(bodies_on(bag, topic))


def _our_craft(bag: Bag, usable: Mapping[str, str]) -> dict[str, str]:
    for kind in (topics.TRUTH, topics.STATE):
        found = {
            name.split("/")[-2] or kind.name: name
            for name, type_name in usable.items()
            if type_name == kind.type_name and _in_run(bag, name)
        }
        if found:
            return found
    return {}


def _every_body(bag: Bag, usable: Mapping[str, str]) -> dict[str, str]:
    """Transforms mostly repeat a bag's other poses, so they count only where it has no others."""
    others = [name for name, kind in usable.items() if kind != _TREE]
    # A single message is a goal or a first guess, and no track.
    has_tracks = any(bag.topics[name].count > 1 for name in others)
    found = [
        Address(topic, body)
        for topic in (others if has_tracks else usable)
        for body in _bodies(bag, topic)
    ]
    bodies = [address.body for address in found]
    short = all(bodies) and len({*bodies}) == len(bodies)
    return {shown(each.body if short else str(each)[1:]): str(each) for each in found}


def _in_run(bag: Bag, name: str) -> bool:
    """Where the bag names a run, other runs' craft are left out."""
    named = any(bag.name_of(topic) in bag.topics for topic in (topics.SCENARIO, topics.STATUS))
    return not named or name.rsplit("/", 2)[0] == bag.namespace
