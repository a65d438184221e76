"""Runs a command, and turns every failure into a message and an exit status."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from formation_guidance.cli.arguments import parse_arguments
from formation_guidance.core.errors import FormationError


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices here are tiny, so BLAS threads only take cores from the other nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name may be in any encoding
    arguments = parse_arguments(argv)
    try:
        status = _command(arguments.command, own_process=argv is None).main(arguments)
        sys.stdout.flush()
        return int(status)
    except FormationError as error:
        print(f"error: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("stopped by Ctrl-C", file=sys.stderr)
    except BrokenPipeError:  # as in `formation list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if os.environ.get("FORMATION_DEBUG"):
            raise
        print(
            f"error: {type(error).__name__}: {error}\n"
            "This is a fault in formation_guidance. FORMATION_DEBUG=1 shows where.",
            file=sys.stderr,
        )
    return 1


def _command(name: str, own_process: bool) -> Any:
    """Its module. Libraries leave little garbage, and the search for it takes half a second."""
    module = f"formation_guidance.cli.{name}"
    if not own_process:
        return import_module(module)
    atexit.register(gc.freeze)
    gc.disable()
    try:
        return import_module(module)
    finally:
        gc.freeze()
        gc.enable()
