"""Call one kernel from another by its address.

A call by name compiles a copy of the callee into the caller, which takes time, and the copy may
round differently. A call by address runs the very machine code that a call from Python does.
Numba's own function arguments would defeat its disk cache.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from numba import types as types  # for signatures, since no other package imports Numba
from numba.core.dispatcher import Dispatcher
from numba.extending import intrinsic

_ADDRESSES: dict[tuple[Any, ...], int] = {}


def is_compiled(function: Callable[..., Any]) -> bool:
    """No kernel is under NUMBA_DISABLE_JIT."""
    return isinstance(function, Dispatcher)


def address_of(kernel: Any, result: Any, arguments: tuple[Any, ...]) -> int:
    """Where a kernel is in this process, for `call_at` with values of the very same types."""
    key = (kernel, *map(kind_of, arguments))
    if key not in _ADDRESSES:
        signature = kernel.typeof_pyval(result)(*map(kernel.typeof_pyval, arguments))
        _ADDRESSES[key] = address_for(kernel, signature)
    return _ADDRESSES[key]


def address_for(kernel: Any, signature: Any) -> int:
    """Where a kernel is in this process, for the `caller` of this signature."""
    compiled = kernel.get_compile_result(signature)
    if compiled.signature.return_type != signature.return_type:
        raise TypeError(f"{kernel.__name__} gives {compiled.signature.return_type}")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def caller(signature: Any) -> Any:
    """`call(address, arguments)`, in a kernel. Arguments that do not fit are a typing error."""
    kinds = cast(Any, types).StarArgTuple([cast(Any, types).Tuple(signature.args)])

    def typed(_: Any, address: Any, *parts: Any) -> Any:
        return signature.return_type(types.int64, kinds), _generate_call

    return intrinsic(typed)


def kind_of(value: Any) -> Any:
    """What decides a value's type in a kernel. Numba's own test of an array is far slower."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    if isinstance(value, tuple):
        return type(value), *map(kind_of, value)
    return float if type(value) is float else numba.typeof(value)  # type: ignore[no-untyped-call]


def _typed_call_at(_: Any, address: Any, result: Any, *parts: Any) -> Any:
    """`call_at(address, result, *tuples)`, in a kernel. Of `result`, only the type counts.

    The tuples hold the arguments. Joining them first would count a reference to each array.
    """
    return result(address, result, cast(Any, types).StarArgTuple(parts)), _generate_call


def _typed_call_each(_: Any, chain: Any, value: Any, shared: Any) -> Any:
    """`call_each(chain, value, shared)`, in a kernel. The chain holds (address, tables) pairs.

    Each is called as `value = kernel(value, shared, tables)`, and the last value is given.
    """

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pairs, current, common = values
        context.nrt.incref(builder, value, current)
        for k, pair in enumerate(chain):
            address, tables = (builder.extract_value(pairs, (k, place)) for place in range(2))
            kinds, given = [value, shared, pair[1]], [current, common, tables]
            answer = _call(context, builder, address, value, kinds, given)
            context.nrt.decref(builder, value, current)
            current = answer
        return current

    return value(chain, value, shared), generate


def _generate_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address is the first of the values, and the tuples of arguments the last."""
    kinds, given = [], []
    for p, part in enumerate(signature.args[-1]):
        kinds += part
        given += [builder.extract_value(values[-1], (p, k)) for k in range(len(part))]
    return _call(context, builder, values[0], signature.return_type, kinds, given)


def _call(context: Any, builder: Any, address: Any, result: Any, kinds: Any, given: Any) -> Any:
    convention = context.call_conv
    pointer = convention.get_function_type(result, kinds).as_pointer()
    status, answer = convention.call_function(
        builder, builder.inttoptr(address, pointer), result, kinds, given
    )
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return answer


call_at: Any = intrinsic(_typed_call_at)
call_each: Any = intrinsic(_typed_call_each)
