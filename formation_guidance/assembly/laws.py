"""Find a user's own law, and pack it so that every run of a sweep gets one that is unused."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.formats.text import read_text
from formation_guidance.guidance.handover import Law, told
from formation_guidance.methods.external import has_controller
from formation_guidance.scenario.model import Scenario

_MAX_BYTES = 5_000_000  # of a law's file
_FORM = "a function of one argument, `law(seen)`, an object that can be called so, or its class"


class PackedLaw(NamedTuple):
    """A law as it can be sent to another process or machine."""

    unpack: Callable[[], Law]
    source: str  # as `--controller` takes it; empty for an object
    digest: str  # of its code, so that a sweep is not resumed with another


def law_of(controller: Any) -> Law:
    """From a callable, its class, or "FILE:NAME". Raises InputError."""
    if isinstance(controller, (str, Path)):
        return packed(controller).unpack()
    return _ready(controller, "the controller")


def law_for(scenario: Scenario, controller: Any) -> Law | None:
    """Like `law_of`, for a scenario that must have a use for it. None stays None."""
    if controller is None:
        return None
    law = law_of(controller)
    if not has_controller(scenario):
        raise unused_law()
    return law


def unused_law() -> InputError:
    return InputError(
        "a controller flies the maneuvers whose method is external, and this scenario has none; "
        "set one, as with maneuvers.0.method=external"
    )


def packed(controller: Any) -> PackedLaw:
    """Raises InputError."""
    if not isinstance(controller, (str, Path)):
        data = _pickled(controller)
        return PackedLaw(partial(_unpickled, data), "", _digest(data))
    file, _, name = str(controller).rpartition(":")
    if not (file and name.isidentifier()):
        raise InputError(f"controller {controller}: write it as FILE:NAME, such as my_law.py:law")
    path = Path(file).expanduser().absolute()
    text = read_text(path, _MAX_BYTES)
    digest = _digest(f"{name}\n{text}".encode())
    return PackedLaw(partial(_from_text, path, text, name), f"{path}:{name}", digest)


def _from_text(path: Path, text: str, name: str) -> Law:
    """The file is run afresh, so that state in its globals does not pass from run to run."""
    module = sys.modules[f"formation_law_{path.stem}"] = ModuleType(f"formation_law_{path.stem}")
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:  # for the modules beside it
        sys.path.append(str(path.parent))
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{path}:{error.lineno}: this is not valid Python: {error.msg}") from None
    except (Exception, SystemExit) as error:  # a user's code can fail in any way
        raise InputError(f"the controller's file does not load: {told(error)}") from error
    if name not in vars(module):
        own = (k for k, v in vars(module).items() if callable(v) and not k.startswith("_"))
        raise InputError(f"{path} defines no {name!r}; {suggestion(name, own)}")
    return _ready(vars(module)[name], f"{path}:{name}")


def _ready(law: Any, subject: str) -> Law:
    if isinstance(law, type):
        try:
            law = law()
        except Exception as error:
            raise InputError(
                f"{subject} is a class that cannot be built with no arguments ({error}); give an "
                "instance of it"
            ) from error
    if not callable(law):
        raise InputError(f"{subject} is of type {type(law).__name__}; give {_FORM}")
    try:
        inspect.signature(law).bind(None)
    except TypeError:
        raise InputError(f"{subject} takes {inspect.signature(law)}; give {_FORM}") from None
    except ValueError:  # compiled code need not tell
        pass
    return law


def _pickled(law: Any) -> bytes:
    """With the code and the globals of its own module, which a worker may be unable to import."""
    import cloudpickle

    _ready(law, "the controller")
    home = sys.modules.get(getattr(getattr(law, "func", law), "__module__", None) or "")
    by_value = home is not None and "site-packages" not in (getattr(home, "__file__", None) or "")
    try:
        if by_value:
            cloudpickle.register_pickle_by_value(home)
        return cloudpickle.dumps(law)
    except Exception as error:
        raise InputError(
            f"the controller cannot be copied for each run ({error}); put it in a file, and give "
            "'FILE:NAME'"
        ) from error
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(home)


def _unpickled(data: bytes) -> Law:
    return _ready(pickle.loads(data), "the controller")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
