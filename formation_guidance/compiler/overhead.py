"""Spare a short kernel the costs of its call, which can be several times those of its work."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from formation_guidance.compiler.linking import is_compiled, kind_of
from formation_guidance.core.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRIES: dict[tuple[Any, ...], Any] = {}


def entry_point(kernel: Function, *arguments: Any) -> Function:
    """The kernel, for calls from Python with values of the very same types as these.

    Numba's look at the types takes about 2 us for each named tuple. This takes no look, so the
    caller must see to it that each array keeps its type and its count of axes, and is contiguous.
    """
    if not is_compiled(kernel):
        return kernel
    key, dispatcher = (kernel, *map(kind_of, arguments)), cast(Any, kernel)
    if key not in _ENTRIES:
        _ENTRIES[key] = dispatcher.compile(tuple(map(dispatcher.typeof_pyval, arguments)))
    return _ENTRIES[key]


def contiguous(values: Array) -> Array:
    """An array from elsewhere, as an `entry_point` needs it."""
    return np.ascontiguousarray(values, float)


def _typed_borrowed(_: Any, kind: Any) -> Any:
    """`borrowed(value)`, in a kernel: a tuple whose arrays count no references, at any depth.

    The value must come from Python, which then keeps it alive, and none of it may be returned.
    """

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _without_owners(context, builder, kind, values[0])

    return kind(kind), generate


def _without_owners(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = array.meminfo.type(None)
        return array._getvalue()
    if isinstance(kind, types.BaseTuple):
        for k, part in enumerate(cast(Any, kind)):
            inner = _without_owners(context, builder, part, builder.extract_value(value, k))
            value = builder.insert_value(value, inner, k)
    else:
        context.nrt.incref(builder, kind, value)
    return value


borrowed: Any = intrinsic(_typed_borrowed)


def _typed_on_stack(_: Any, count: Any) -> Any:
    """`on_stack(count)`, in a kernel: a pointer to that constant count of floats, not yet set.

    The compiler can keep them in registers, as it cannot those of an array.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        element = context.get_value_type(types.float64)
        return cast(Any, cgutils).alloca_once(builder, element, size=count.literal_value)

    return cast(Any, types).CPointer(types.float64)(count), generate


on_stack: Any = cast(Any, intrinsic)(prefer_literal=True)(_typed_on_stack)
