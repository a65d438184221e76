"""Keep a run's topics away from other runs, and from any robot on the network."""

import fcntl
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from formation_guidance.core.errors import FormationError, InputError

# Domains whose ports lie below Linux's ephemeral range, clear of the low ones that people choose.
_PRIVATE_DOMAINS = range(40, 101)
_VARIABLES = ("ROS_DOMAIN_ID", "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY")


@contextmanager
def isolated(namespace: str) -> Iterator[tuple[str, str]]:
    """Set the ROS environment for a run, and give its domain and namespace.

    With no ROS_DOMAIN_ID, a free domain is taken. With one, a namespace that another run on this
    machine holds is replaced by a fresh one.
    """
    namespace = checked_namespace(namespace)
    given = checked_domain()
    choices = [(str(domain), namespace) for domain in _PRIVATE_DOMAINS]
    if given:
        choices = [(given, namespace), (given, f"{namespace}/run_{os.getpid()}")]
    before = {name: os.environ.get(name) for name in _VARIABLES}
    with ExitStack() as locks:
        choice = next((choice for choice in choices if _lock(*choice, locks)), None)
        if choice is None:
            raise FormationError("every private ROS domain is in use; set ROS_DOMAIN_ID")
        os.environ["ROS_DOMAIN_ID"] = choice[0]
        reach = os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        if reach == "LOCALHOST" and os.environ.get("ROS_DISTRO") == "humble":
            os.environ.setdefault("ROS_LOCALHOST_ONLY", "1")  # it knows no discovery range
        try:
            yield choice
        finally:
            for name, value in before.items():
                os.environ.pop(name, None) if value is None else os.environ.update({name: value})


def checked_domain() -> str:
    """The user's ROS_DOMAIN_ID, which may be empty."""
    given = os.environ.get("ROS_DOMAIN_ID", "")
    if given and not (given.isdecimal() and int(given) <= 232):
        raise InputError(f"ROS_DOMAIN_ID is {given!r}; use a number from 0 to 232")
    return given


def checked_namespace(namespace: str) -> str:
    """As "/a/b", or "" for the root."""
    parts = [part for part in namespace.split("/") if part]
    if len(namespace) > 100 or not all(re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", p) for p in parts):
        raise InputError(f"the namespace {namespace!r} must be letters, digits and underscores")
    return "".join(f"/{part}" for part in parts)


def _lock(domain: str, namespace: str, locks: ExitStack) -> bool:
    path = Path(tempfile.gettempdir(), f"formation-{domain}{namespace.replace('/', '-')}.lock")
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
        locks.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
