"""What the traffic kernels ask of the compiler: lean functions, and arithmetic on a whole row at once.

Numba leaves a short loop over a row in memory, one number at a time. Written as a vector, the row stays in registers,
which makes a sweep several times as fast. LLVM turns the vector into whatever instructions the processor has.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from engine.base.arrays import Floats
from engine.base.compiled import Function, kernel

LANES = 16  # The roots that one sweep carries side by side.

# Compiled code checks a signed index for being negative, and makes a float of a signed and an unsigned number added.
# So the kernels say which they mean. To a type checker, each is an `int`.
uint32 = cast(Callable[[Any], int], np.uint32)
uint64 = cast(Callable[[Any], int], np.uint64)
int64 = cast(Callable[[Any], int], np.int64)

_CACHE_LINE = 64
_Recipe = tuple[Any, Callable[..., Any]]  # A signature, and what writes its instructions.
# A function that makes no array needs no reference counts, which are slow to compile and slow to call.
_LEAN: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}


def outer(function: Function) -> Function:
    """A `kernel` that makes no array and returns none."""
    compiled: Any = kernel(function)
    compiled.targetoptions.update(_LEAN)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A part of such a kernel, which is compiled into it. Python can't call it."""
    options: dict[str, Any] = {**_LEAN, "error_model": "numpy", "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def empty_rows(count: int) -> Floats:
    """A table of `count` rows of lanes, each of which starts on a line of the processor's cache."""
    room = np.empty(count * LANES + _CACHE_LINE // 8)
    start = -room.ctypes.data % _CACHE_LINE // 8
    return room[start : start + count * LANES].reshape(count, LANES)


class _Row(numba.types.Type):
    """Numba's name for a row of numbers held in registers."""

    def __init__(self, width: int, number: Any = numba.float64) -> None:
        super().__init__(f"row of {width} {number}")
        self.width, self.number = width, number


def _vector(row: _Row) -> Any:
    return ir.VectorType(ir.DoubleType() if row.number == numba.float64 else ir.IntType(row.number.bitwidth), row.width)


register_model(_Row)(lambda manager, row: models.PrimitiveModel(manager, row, _vector(row)))


def _instruction(recipe: Callable[..., _Recipe]) -> Callable[..., Any]:
    """Make a function for kernels from a `recipe`, which is given a context and then its arguments' types."""
    return cast(Callable[..., Any], intrinsic(prefer_literal=True)(recipe))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, row: _Row) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    number = context.cast(builder, arguments[1], signature.args[1], numba.intp)
    start = builder.gep(table.data, [builder.mul(number, number.type(row.width))])
    return builder.bitcast(start, _vector(row).as_pointer())


def _repeated(builder: Any, values: list[Any], row: _Row) -> Any:
    filled = _vector(row)(ir.Undefined)
    for lane in range(row.width):
        filled = builder.insert_element(filled, values[lane % len(values)], ir.IntType(32)(lane))
    return filled


@_instruction
def read_row(_: Any, table: Any, number: Any, width: Any) -> _Recipe:
    """`table[number]`, of a contiguous table that is `width` wide."""
    row = _Row(width.literal_value, table.dtype)

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, row), align=row.number.bitwidth // 8)

    return row(table, number, width), write


@_instruction
def write_row(_: Any, table: Any, number: Any, row: Any) -> _Recipe:
    """`table[number] = row`."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(
            arguments[2], _address(context, builder, signature, arguments, row), align=row.number.bitwidth // 8
        )
        return context.get_dummy_value()

    return numba.void(table, number, row), write


@_instruction
def infinite_row(_: Any) -> _Recipe:
    """`np.full(LANES, np.inf)`."""
    row = _Row(LANES)
    return row(), lambda *_: _vector(row)([np.inf] * LANES)


@_instruction
def quicker(_: Any, best: Any, start: Any, step: Any) -> _Recipe:
    """`np.minimum(best, start + step)`, for two rows. `step` is a number, or a tuple with one for each lane."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        steps = [arguments[2]] if step == numba.float64 else cgutils.unpack_tuple(builder, arguments[2])
        reach = builder.fadd(arguments[1], _repeated(builder, steps, best))
        kind = ir.FunctionType(reach.type, [reach.type, reach.type])
        minimum = cgutils.get_or_insert_function(builder.module, kind, f"llvm.minnum.v{best.width}f64")
        return builder.call(minimum, [arguments[0], reach], fastmath=("nnan", "nsz"))

    return best(best, start, step), write


@_instruction
def tagged_if_quicker(_: Any, tags: Any, tag: Any, best: Any, start: Any, step: Any) -> _Recipe:
    """`np.where(start + step < best, tag, tags)`. `tag` and `step` are numbers, and the others are rows."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        reach = builder.fadd(arguments[3], _repeated(builder, [arguments[4]], best))
        new = _repeated(builder, [context.cast(builder, arguments[1], tag, tags.number)], tags)
        return builder.select(builder.fcmp_ordered("<", reach, arguments[2]), new, arguments[0])

    return tags(tags, tag, best, start, step), write
