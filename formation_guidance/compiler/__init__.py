"""How hot loops are compiled, cached and joined. There is no physics here.

Only this package imports Numba, so that it is always loaded as below.
"""

import os
import sys
from importlib import import_module


def _load_numba() -> None:
    """Hide coverage.py from Numba, which fails to import beside one older than 7.6.1.

    Debian's and Ubuntu's colcon bring such a one. Numba uses it only under NUMBA_JIT_COVERAGE.
    """
    loaded = sys.modules.get("coverage")
    sys.modules["coverage"] = None  # type: ignore[assignment]
    try:
        import_module("numba")
    finally:
        del sys.modules["coverage"]
        if loaded:
            sys.modules["coverage"] = loaded


if os.environ.get("NUMBA_JIT_COVERAGE", "0") == "0":
    _load_numba()
