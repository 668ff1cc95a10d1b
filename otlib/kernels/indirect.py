"""Calls from one kernel to another by address.

numba links a callee into each of its callers and compiles it there again, so a large one at the
end of a long chain of calls costs its compile time once for each link of the chain.
"""

from functools import cache
from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.extending import intrinsic

from otlib.kernels.jit import lean_kernel

_PAIR = types.UniTuple(types.float64, 2)


def address_of(function: Any, *arguments: Any) -> int:
    """Of a kernel that returns two floats, compiled for the types of these arguments."""
    function.compile(kinds := tuple(map(typeof, arguments)))
    compiled = function.overloads[kinds]
    assert compiled.signature.return_type == _PAIR
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


@intrinsic
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """The tuple of arguments must have exactly the types that `address_of` was given."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, list(arguments)
        callee = builder.inttoptr(
            values[0], convention.get_function_type(_PAIR, kinds).as_pointer()
        )
        given = cgutils.unpack_tuple(builder, values[1])
        status, result = convention.call_function(builder, callee, _PAIR, kinds, given)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return _PAIR(address, arguments), generate


@cache
def works() -> bool:
    """Try one such call, since it takes private parts of numba. Otherwise, call directly."""
    try:
        return _call_with_two(address_of(_both_signs, 2.0)) == (2, -2)
    except Exception:
        return False


@lean_kernel
def _both_signs(x: float) -> tuple[float, float]:
    return x, -x


@lean_kernel
def _call_with_two(address: int) -> tuple[float, float]:
    return call_at(address, (2.0,))
