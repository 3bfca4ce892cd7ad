"""A number that stands for several samples at once, so that the processor's vector lanes solve a frame for each.

In compiled code `Lanes` reads as a float does. A comparison gives a `LaneMask`, which cannot steer an `if`, since the
lanes may disagree: `where` chooses by it instead. Numba vectorises only simple loops, and has no such type of its own.
"""

import hashlib
import math
import operator
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv.castgraph import Conversion
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_cast, models, register_model, typeof_impl

from blastrel._arrays import Array
from blastrel.structures.frame.nonlinear.arrays import LANES

Lanes: TypeAlias = float
LaneMask: TypeAlias = bool

_Function = TypeVar("_Function", bound=Callable[..., object])
_KERNELS = (
    "arrays",
    "lanes",
    "section",
    "element",
    "factorisation",
    "equilibrium",
    "stepping",
    "path",
    "motion",
)
_DIGEST = hashlib.sha256(
    b"".join(Path(__file__).with_stem(name).read_bytes() for name in _KERNELS)
).hexdigest()[:8]
# NaN keeps its meaning, because an iteration that diverges must be seen to. No kernel makes an array, so none need
# count the references to one.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def kernel(function: _Function) -> _Function:
    """For what Python calls. It is cached under a name that changes with all the solver's files."""
    function.__qualname__ += f"_{_DIGEST}"
    return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def part(function: _Function) -> _Function:
    """For what only a kernel calls."""
    return cast(_Function, numba.njit(**_INNER_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """For a part that is called for each element or fibre."""
    return cast(_Function, numba.njit(forceinline=True, **_INNER_OPTIONS)(function))


class _LaneArray(np.ndarray[Any, Any]):
    """Each entry is `Lanes`."""


_ENTRY = np.dtype([("lanes", float, LANES)])


def lane_zeros(*shape: int) -> Array:
    """An array of `Lanes`, aligned as the processor wants them."""
    size = _ENTRY.itemsize
    memory = np.zeros((math.prod(shape) + 1) * size, np.uint8)
    start = -memory.ctypes.data % size
    return cast(Array, _LaneArray(shape, _ENTRY, memory, start))


def by_lane(array: Array) -> Array:
    """The same memory as plain floats, with the lanes on a last axis."""
    return np.asarray(array)["lanes"]  # type: ignore[call-overload]


def where(mask: LaneMask, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """Lane by lane."""
    return chosen if mask else otherwise


def everywhere(mask: LaneMask) -> bool:
    """Whether it holds in all the lanes."""
    return mask


def in_lane(value: Lanes, lane: int) -> float:
    """One lane's float."""
    return value


def with_lane(value: Lanes, lane: int, new: float) -> Lanes:
    """With one lane changed."""
    return new


def spread(value: float) -> Lanes:
    """The same in every lane."""
    return value


def scratch(*shape: int) -> Array:
    """A vector or a matrix of up to a hundred `Lanes`, not set to anything. It lasts as long as the call does."""
    return np.empty(shape)


# The rest tells numba how to compile those, and arithmetic.
class _LanesType(types.Type):
    def can_convert_from(self, context: object, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


class _MaskType(types.Type):
    pass


_LANES = _LanesType("Lanes")
_MASK = _MaskType("LaneMask")
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)
_FLAGS = ("contract", "nsz")
_STACK = 100
_TYPING = templates.builtin_registry


@register_model(_LanesType)
@register_model(_MaskType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: object, kind: types.Type) -> None:
        super().__init__(manager, kind, _VECTOR if kind == _LANES else _BITS)  # type: ignore[no-untyped-call]


@typeof_impl.register(_LaneArray)
def _type_of(array: Array, context: object) -> types.Type:
    return types.Array(_LANES, array.ndim, "C" if array.flags.c_contiguous else "A")


def _broadcast(context: Any, builder: Any, kind: types.Type, _: types.Type, value: object) -> object:
    number = context.cast(builder, value, kind, types.float64)
    vector = _VECTOR(ir.Undefined)
    for lane in range(LANES):
        vector = builder.insert_element(vector, number, cgutils.int32_t(lane))
    return vector


def _declare(function: object, result: types.Type, kinds: tuple[types.Type, ...]) -> None:
    """Python's own operators are taken over only where an argument has lanes."""
    is_ours = getattr(function, "__module__", None) == __name__

    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[types.Type, ...], _: object) -> object:
            has_lanes = any(argument in (_LANES, _MASK) for argument in arguments)
            if len(arguments) == len(kinds) and (is_ours or has_lanes):
                return result(*kinds)
            return None

    _TYPING.register_global(function, types.Function(Template))


def _define(
    function: object, result: types.Type, kinds: tuple[types.Type, ...], build: Callable[..., object]
) -> None:
    """`build` emits its instructions."""
    _declare(function, result, kinds)
    lower_builtin(function, *kinds)(lambda context, builder, _, values: build(builder, *values))


def _on_the_stack(context: Any, builder: Any, signature: Any, shape: list[object]) -> object:
    """There, its entries can stay in registers."""
    array = context.make_array(signature.return_type)(context, builder)
    size = cgutils.intp_t(_ENTRY.itemsize)
    strides = [*(builder.mul(columns, size) for columns in shape[1:]), size]
    memory = cgutils.alloca_once(builder, ir.ArrayType(_VECTOR, _STACK))
    start = builder.bitcast(memory, _VECTOR.as_pointer())
    context.populate_array(array, data=start, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


def _intrinsic(name: str) -> Callable[..., object]:
    def build(builder: Any, value: object) -> object:
        signature = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, [value])

    return build


def _arithmetic(instruction: str) -> Callable[..., object]:
    return lambda builder, *values: getattr(builder, instruction)(*values, flags=_FLAGS)


def _comparison(sign: str) -> Callable[..., object]:
    return lambda builder, *values: builder.fcmp_ordered(sign, *values)


def _extreme(sign: str) -> Callable[..., object]:
    return lambda builder, *values: builder.select(builder.fcmp_ordered(sign, *values), *values)


def _all_set(builder: Any, mask: object) -> object:
    packed = ir.IntType(LANES)
    return builder.icmp_unsigned("==", builder.bitcast(mask, packed), packed(-1))


lower_cast(types.Float, _LanesType)(_broadcast)
lower_cast(types.Integer, _LanesType)(_broadcast)
_TWO = (_LANES, _LANES)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _LANES, _TWO, _arithmetic(_instruction))
    _define(getattr(operator, f"i{_name}"), _LANES, _TWO, _arithmetic(_instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _MASK, _TWO, _comparison(_sign))
_define(operator.neg, _LANES, (_LANES,), _arithmetic("fneg"))
_define(operator.and_, _MASK, (_MASK, _MASK), ir.IRBuilder.and_)
_define(operator.or_, _MASK, (_MASK, _MASK), ir.IRBuilder.or_)
_define(min, _LANES, _TWO, _extreme("<"))
_define(max, _LANES, _TWO, _extreme(">"))
_define(abs, _LANES, (_LANES,), _intrinsic("fabs"))
_define(math.sqrt, _LANES, (_LANES,), _intrinsic("sqrt"))
_define(where, _LANES, (_MASK, *_TWO), ir.IRBuilder.select)
_define(everywhere, types.boolean, (_MASK,), _all_set)
_define(in_lane, types.float64, (_LANES, types.intp), ir.IRBuilder.extract_element)
_define(
    with_lane,
    _LANES,
    (_LANES, types.intp, types.float64),
    lambda builder, value, lane, new: builder.insert_element(value, new, lane),
)
_define(spread, _LANES, (_LANES,), lambda builder, value: value)
for _axes in (1, 2):
    _kinds = (types.intp,) * _axes
    _declare(scratch, types.Array(_LANES, _axes, "C"), _kinds)
    lower_builtin(scratch, *_kinds)(_on_the_stack)
