"""Calls from one kernel to another by address.

numba links a callee into each of its callers and compiles it there again, so a large one at the
end of a long chain of calls costs its compile time once for each link of the chain.
"""

from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.extending import intrinsic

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
