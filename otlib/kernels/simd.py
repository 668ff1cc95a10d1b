"""Vectors of `LANES` numbers for numba, which LLVM maps to whatever registers the CPU has.

Positions count elements from the start of a C-contiguous array, whatever its shape, and are
not checked.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 16


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """An array that starts on a cache line: a vector that straddles two costs double."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


def vector_pointer(
    context: Any, builder: Any, array_type: Any, array: Any, position: Any, width: int = LANES
) -> Any:
    """Emit the address of `width` elements of an array."""
    element = builder.gep(context.make_array(array_type)(context, builder, array).data, [position])
    vector = ir.VectorType(context.get_value_type(array_type.dtype), width)
    return builder.bitcast(element, vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, position: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(vector_pointer(context, builder, array, *args), align=4)

    return Vector(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, position: Any, vector: Any) -> Any:
    """Write floats to an array of integers (truncating) or of floats no wider than them."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        pointer = vector_pointer(context, builder, array, *args[:2])
        convert = builder.fptosi if isinstance(array.dtype, types.Integer) else builder.fptrunc
        builder.store(convert(args[2], pointer.type.pointee), pointer, align=4)

    return types.void(array, types.intp, vector), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        blank = context.get_value_type(signature.return_type)(None)
        first = builder.insert_element(blank, args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), LANES)(None))

    return Vector(value)(value), emit


@intrinsic
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """total + left * right."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        product = builder.fmul(args[1], args[2], flags=["contract"])
        return builder.fadd(args[0], product, flags=["contract"])

    return total(total, left, right), emit


@intrinsic
def difference(_: Any, left: Any, right: Any) -> Any:
    """left - right for vectors of integers, as float64."""
    result = Vector(types.float64)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.sitofp(builder.sub(*args), context.get_value_type(result))

    return result(left, right), emit
