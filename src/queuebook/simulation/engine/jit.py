"""How numba compiles the engine. With NUMBA_DISABLE_JIT=1 the same functions run as Python."""

import hashlib
from collections.abc import Callable
from importlib import resources
from typing import Any, TypeVar, cast

import numba
from numba import extending, types

from queuebook.simulation.engine.state import System

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives inf, as in numpy. Leaving out unused wrappers shortens the compilation.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls. It is inlined: a `System` is slow to pass."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def entry_point(function: Function) -> Function:
    """For a function that Python calls. Its machine code is kept on disk."""
    # numba renews its cache only when the function's own file changes. It names the cache after
    # the function, so a digest of the whole engine in that name makes any edit or upgrade count.
    function.__qualname__ += "_" + _source_digest()
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def _source_digest() -> str:
    files = sorted(resources.files(__package__).iterdir(), key=lambda file: file.name)
    source = b"".join(file.read_bytes() for file in files if file.name.endswith(".py"))
    return hashlib.sha256(source).hexdigest()[:16]


@numba.njit(inline="always")  # a compiled function cannot return a tuple that holds records
def without_reference_counts(system: System) -> System:
    """The same system, made of views that do not own their memory.

    numba counts the references to every array at every call, which makes a run 25 times slower.
    It does not count these views. The caller must keep the system itself alive.
    """
    return System(
        system.rules,
        system.state,
        _view(system.arrivals),
        _view(system.sizes),
        _view(system.outcomes),
        _view(system.attempts),
        _view(system.response_errors),
        _view(system.balking),
        _view(system.jobs),
        _view(system.servers),
        _view(system.calendar),
        _view(system.classes),
        _view(system.bag),
        _view(system.groups),
        _view(system.draws),
        _view(system.next_draw),
        _view(system.rows),
    )


def _view(array: Any) -> Any:
    return array


@extending.overload(_view, jit_options={"forceinline": True})
def _compiled_view(array: Any) -> Any:
    def view(array: Any) -> Any:
        pointer: Any = _as_pointer(array.ctypes.data)  # type: ignore[call-arg]
        return numba.carray(pointer, len(array), array.dtype)

    return view


@extending.intrinsic
def _as_pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.uintp), generate
