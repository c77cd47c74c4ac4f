"""All that touches numba's internals: calls through addresses, and raw memory.

They have no public counterpart, so pyproject.toml bounds numba's version. Reach this module as
`suites.compiled.native`, which imports it on first use.
"""

import contextlib
import inspect
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

VECTOR = types.float64[::1]


class _JitWhileCompiling(event.Listener):
    """Kernels have no Python form, so NUMBA_DISABLE_JIT applies only to users' own numba functions."""

    depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1
        numba.config.DISABLE_JIT = 0

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        numba.config.DISABLE_JIT = int(self.depth == 0)


if numba.config.DISABLE_JIT:
    event.register("numba:compiler_lock", _JitWhileCompiling())


@global_compiler_lock  # so that whoever times a run sees this as compilation
def cached_dispatcher(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **{"nogil": True, **options})(
        function
    )
    _enable_caching(dispatcher)
    return dispatcher


def _enable_caching(dispatcher: Any) -> None:
    with contextlib.suppress(ImportError, AttributeError, TypeError, RuntimeError):  # see kernel_cache
        from suites.tools.kernel_cache import Cache

        dispatcher._cache = Cache(dispatcher.py_func)


def cache_like_kernels(is_users: Callable[[str], bool]) -> None:
    """Give our cache to users' own `@njit(cache=True)`, so that an edited helper counts there too."""
    dispatchers = numba.core.dispatcher.Dispatcher
    original = dispatchers.enable_caching
    dispatchers.enable_caching = lambda self: (
        _enable_caching if is_users(self.py_func.__code__.co_filename) else original
    )(self)


def load_compiler() -> None:
    """Import now what numba would at its first compilation."""
    numba.core.registry.cpu_target.target_context.refresh()


def entry_point(dispatcher: Any, *arguments: Any) -> int:
    """The address at which `call` reaches a compiled function of two arguments, and defaults for any more."""
    further = list(inspect.signature(dispatcher.py_func).parameters.values())[len(arguments) :]
    arguments += tuple(types.Omitted(parameter.default) for parameter in further)
    if arguments not in dispatcher.overloads:
        dispatcher.compile(arguments)
    compiled = dispatcher.overloads[arguments]
    if compiled.signature.return_type != types.float64:
        raise TypeError(f"{dispatcher.__name__} must return a float, not {compiled.signature.return_type}")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def adapt(function: Any, sign: float) -> Any:
    """A user's numba function of x as a function of (x, scratch), free to alter its argument."""

    def adapted(x: Any, scratch: Any) -> float:
        for i in range(len(x)):
            scratch[i] = x[i]
        return sign * float(function(scratch))

    return numba.njit(adapted)


@intrinsic
def call(typing_context: Any, address: Any, first: Any, second: Any) -> Any:
    """Call an entry point. Unlike a `cfunc`, it needs no wrapper and lets exceptions through."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, arguments = context.call_conv, signature.args[1:]
        pointer = convention.get_function_type(types.float64, arguments).as_pointer()
        callee = builder.inttoptr(values[0], pointer)
        status, result = convention.call_function(builder, callee, types.float64, arguments, values[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.float64(types.int64, first, second), generate


@intrinsic
def call_c(typing_context: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    """Call a C function of three pointers that returns nothing, all given by address."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * 3)
        pointers = [builder.inttoptr(value, cgutils.voidptr_t) for value in values[1:]]
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.void(*[types.int64] * 4), generate


@intrinsic
def address_of(typing_context: Any, vector: Any) -> Any:
    """The address of a contiguous float64 vector; any other type is refused when compiling."""
    if not (isinstance(vector, types.Array) and vector.copy(readonly=False) == VECTOR):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ptrtoint(context.make_array(vector)(context, builder, values[0]).data, ir.IntType(64))

    return types.int64(vector), generate


@intrinsic
def vector_at(typing_context: Any, address: Any, length: Any) -> Any:
    """A view of float64 memory that someone else keeps alive, with no reference count."""
    return _view(VECTOR)


@intrinsic
def indices_at(typing_context: Any, address: Any, length: Any) -> Any:
    """The same, of int64 memory."""
    return _view(types.int64[::1])


def _view(kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(kind)(context, builder)
        data = builder.inttoptr(values[0], context.get_value_type(kind.dtype).as_pointer())
        size = context.get_constant(types.intp, 8)
        populate_array(view, data=data, shape=[values[1]], strides=[size], itemsize=size, meminfo=None)
        return view._getvalue()

    return kind(types.int64, types.intp), generate


@intrinsic
def record_at(typing_context: Any, address: Any, dtype: Any) -> Any:
    """The record of a structured dtype that lies at an address."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(dtype.dtype))

    return dtype.dtype(types.int64, dtype), generate


def _keep_exception(context: Any, builder: Any, slot: Any) -> None:
    """Move Python's pending exception, if any, to the three pointers at `slot`."""
    python = context.get_python_api(builder)
    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, python.err_occurred())):
        first = builder.inttoptr(slot, python.pyobjptr)
        python.err_fetch(*(builder.gep(first, [cgutils.int32_t(i)]) for i in range(3)))


@intrinsic
def call_python(typing_context: Any, function: Any, argument: Any, exception: Any) -> Any:
    """`float(function(argument))`, for objects given by address.

    A ctypes callback is slower, and swallows a Ctrl-C that arrives before its `try` begins.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        callee, point = (builder.inttoptr(value, python.pyobj) for value in values[:2])
        value = cgutils.alloca_once_value(builder, ir.DoubleType()(0.0))
        lock = python.gil_ensure()
        result = python.call_function_objargs(callee, [point])
        with cgutils.if_likely(builder, cgutils.is_not_null(builder, result)):
            builder.store(python.float_as_double(result), value)
            python.decref(result)
        _keep_exception(context, builder, values[2])
        python.gil_release(lock)
        return builder.load(value)

    return types.float64(types.int64, types.int64, types.int64), generate


@intrinsic
def handle_signals(typing_context: Any, exception: Any) -> Any:
    """Run Python's signal handlers, so that Ctrl-C is seen inside a compiled loop."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        kind = ir.FunctionType(cgutils.int32_t, [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "PyErr_CheckSignals"), [])
        _keep_exception(context, builder, values[0])
        python.gil_release(lock)
        return context.get_dummy_value()

    return types.void(types.int64), generate


@intrinsic(prefer_literal=True)
def mean_of_rows(typing_context: Any, matrix: Any, rows: Any, column: Any, width: Any, mean: Any) -> Any:
    """Fill `mean` from `column` on, in whole blocks of `width`, and return the first column left.

    The mean is of the first len(mean) of `rows`, added in their order. A block's sums stay in vector
    registers, which numba cannot arrange by itself. `width` must be a constant.
    """
    if not (isinstance(width, types.IntegerLiteral) and matrix.layout == rows.layout == mean.layout == "C"):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source, order, target = (
            context.make_array(signature.args[i])(context, builder, values[i]) for i in (0, 1, 4)
        )
        lanes, step = ir.VectorType(ir.DoubleType(), width.literal_value), values[2].type(width.literal_value)
        row_length, n = builder.extract_value(source.shape, 1), target.nitems
        count, divisor = builder.sitofp(n, ir.DoubleType()), lanes(None)
        for lane in range(width.literal_value):
            divisor = builder.insert_element(divisor, count, cgutils.int32_t(lane))

        def lanes_at(array: Any, offset: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [offset]), lanes.as_pointer())

        end = builder.sub(n, builder.urem(builder.sub(n, values[2]), step))
        with cgutils.for_range_slice(builder, values[2], end, step) as (first, _):
            total = cgutils.alloca_once_value(builder, lanes(None))
            with cgutils.for_range(builder, n) as loop:
                row = builder.load(builder.gep(order.data, [loop.index]))
                addend = builder.load(
                    lanes_at(source, builder.add(builder.mul(row, row_length), first)), align=8
                )
                builder.store(builder.fadd(builder.load(total), addend), total)
            builder.store(builder.fdiv(builder.load(total), divisor), lanes_at(target, first), align=8)
        return end

    return types.intp(matrix, rows, types.intp, width, mean), generate
