"""A Python function's values, as compiled code reads them.

A run has no fixed end and a craft no fixed path, so no table can be filled in advance. A kernel
asks for a value by a whole-number key, and only the first request for it reaches Python. A value
depends on its key alone, so no result depends on who asked first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from formation_guidance.compiler.jit import kernel

_SLOT_BITS = 20  # at most 16 MB, which holds a week or two of air density along a low orbit
_SLOTS = 1 << _SLOT_BITS
_NEIGHBOURS = 16  # keys this close share cache lines
_GOLDEN = 0x61C8864680B583EB  # 2^64 / phi^2, for Fibonacci hashing


class Memo:
    """A direct-mapped cache of `function`. Its `address` is good for as long as it lives."""

    def __init__(self, function: Callable[[int], float]) -> None:
        self._function = function
        self._words = np.zeros(1 + 2 * (_SLOTS + _NEIGHBOURS), dtype=np.int64)
        self._words[0] = id(function)
        self.address = float(self._words.ctypes.data)


@kernel
def recall(address: float, key: int) -> float:
    """The value for `key`, from the `Memo` at this address. Threads may share it.

    A slot holds a value, and that value XOR the key, so one that another thread has half
    written counts as a miss (Hyatt and Mann's lockless hashing).
    """
    words = _words_at(np.int64(address))
    block = ((key // _NEIGHBOURS * _GOLDEN) >> (64 - _SLOT_BITS)) & (_SLOTS - 1)
    at, tag = 1 + 2 * (block + key % _NEIGHBOURS), key ^ _GOLDEN  # so an empty slot is no key's
    bits = words[at]
    if words[at + 1] ^ bits != tag:
        bits = np.float64(_call_python(words[0], key)).view(np.int64)
        words[at], words[at + 1] = bits, bits ^ tag
    return float(np.int64(bits).view(np.float64))


def _typed_words_at(_: Any, address: Any) -> Any:
    pointer = types.CPointer(types.int64)  # type: ignore[no-untyped-call]

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(types.int64), generate


def _typed_call_python(_: Any, function: Any, key: Any) -> Any:
    """Take the GIL and call. A ctypes callback would swallow exceptions, Ctrl-C among them."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        number = python.long_from_longlong(arguments[1])
        found = python.call_function_objargs(builder.inttoptr(arguments[0], python.pyobj), [number])
        python.decref(number)
        with builder.if_then(cgutils.is_null(builder, found), likely=False):  # type: ignore[no-untyped-call]
            python.gil_release(gil)
            context.call_conv.return_exc(builder)
        value = python.float_as_double(found)
        python.decref(found)
        python.gil_release(gil)
        return value

    return types.float64(types.int64, types.int64), generate


_words_at: Any = intrinsic(_typed_words_at)
_call_python: Any = intrinsic(_typed_call_python)
