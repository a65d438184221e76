"""Find a user's own law, and pack it so that every run of a sweep gets one that is unused."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack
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
_NOT_THE_USERS = {"formation_guidance", *sys.stdlib_module_names}
_IMPORTED: dict[Path, dict[str, Path]] = {}  # the user's modules that each law's file brought in


class PackedLaw(NamedTuple):
    """A law as it can be sent to another process or machine."""

    unpack: Callable[[], Law]
    source: str  # as `--controller` takes it; empty for an object
    digest: str  # of its code, so that a sweep is not resumed with another


def law_of(controller: Any) -> Law:
    """From a callable, its class, or "FILE:NAME". Raises InputError."""
    if isinstance(controller, (str, Path)):
        return _from_text(*_read(controller))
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
    path, text, name = _read(controller)
    _from_text(path, text, name)
    code = [name.encode(), text.encode(), *(file.read_bytes() for file in _IMPORTED[path].values())]
    unpack = partial(_from_text, path, text, name)
    return PackedLaw(unpack, f"{path}:{name}", _digest(b"\n".join(code)))


def takes(function: Any, count: int) -> bool:
    """Whether it can be called with this many arguments, as far as it tells."""
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # compiled code need not tell
        pass
    return True


def _read(controller: str | Path) -> tuple[Path, str, str]:
    """The file of FILE:NAME, its text, and the name."""
    file, _, name = str(controller).rpartition(":")
    if not (file and name.isidentifier()):
        raise InputError(f"controller {controller}: write it as FILE:NAME, such as my_law.py:law")
    path = Path(file).expanduser().absolute()
    return path, read_text(path, _MAX_BYTES), name


def _from_text(path: Path, text: str, name: str) -> Law:
    """The file and the user's modules that it imports are run afresh, so no state passes on."""
    for imported in _IMPORTED.pop(path, ()):
        sys.modules.pop(imported, None)
    module = sys.modules[f"formation_law_{path.stem}"] = ModuleType(f"formation_law_{path.stem}")
    module.__file__, before = str(path), set(sys.modules)
    if str(path.parent) not in sys.path:  # for the modules beside it
        sys.path.append(str(path.parent))
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except SyntaxError as error:
        place = f"{error.filename}:{error.lineno}"
        raise InputError(f"{place}: this is not valid Python: {error.msg}") from None
    except (Exception, SystemExit) as error:  # a user's code can fail in any way
        raise InputError(f"the controller's file does not load: {told(error)}") from error
    finally:
        _IMPORTED[path] = {k: file for k, file in _users_modules().items() if k not in before}
    if name not in vars(module):
        own = (k for k, v in vars(module).items() if callable(v) and not k.startswith("_"))
        raise InputError(f"{path} defines no {name!r}; {suggestion(name, own)}")
    return _ready(vars(module)[name], f"{path}:{name}")


def _users_modules() -> dict[str, Path]:
    """The loaded Python files that are neither installed libraries nor ours, by module name."""
    found = {}
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__") or ""
        theirs = name.partition(".")[0] in _NOT_THE_USERS
        if file.endswith(".py") and "-packages" not in file and not theirs:
            found[name] = Path(file)
    return found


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
    if not takes(law, 1):
        raise InputError(f"{subject} takes {inspect.signature(law)}; give {_FORM}")
    return law


def _pickled(law: Any) -> bytes:
    """With the code and the globals that it uses from the user's modules, as they are now."""
    import cloudpickle

    _ready(law, "the controller")
    with ExitStack() as stack:
        for name in _users_modules().keys() - cloudpickle.list_registry_pickle_by_value():
            if (module := sys.modules[name]).__name__ == name:  # and not an alias
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(law)
        except Exception as error:
            raise InputError(
                f"the controller cannot be copied for each run ({error}); put it in a file, and "
                "give 'FILE:NAME'"
            ) from error


def _unpickled(data: bytes) -> Law:
    return _ready(pickle.loads(data), "the controller")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
