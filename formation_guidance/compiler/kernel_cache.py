"""Compiled kernels are kept on disk, and that is never the cause of a failure."""

import logging
from functools import cache
from typing import Any

import numba

_log = logging.getLogger(__name__)


def enable_cache(dispatcher: Any) -> None:
    try:
        # It extends private classes of Numba's, which any release may change.
        from formation_guidance.compiler.disk_cache import attach

        attach(dispatcher, on_unwritable=_warn_of_no_folder)
    except RuntimeError:  # it has no source file, as when it is typed at a prompt
        pass
    except (ImportError, AttributeError, TypeError):
        _warn_of_unknown_numba()


def cache_is_writable() -> bool:
    """As far as this process has seen."""
    warnings = (_warn_of_no_folder, _warn_of_unknown_numba)
    return not any(warning.cache_info().currsize for warning in warnings)


@cache
def _warn_of_no_folder() -> None:
    _log.warning(
        "compiled kernels cannot be saved, so every run compiles again those that it lacks; "
        "set NUMBA_CACHE_DIR to a writable folder"
    )


@cache
def _warn_of_unknown_numba() -> None:
    _log.warning(
        "compiled kernels cannot be saved with Numba %s, so every run compiles them again; "
        "install a version that formation_guidance's requirements.txt allows",
        numba.__version__,
    )
