"""Compiles kernels sooner and less often than plain `numba.njit` does.

This is the only module that uses numba's private interfaces. If anything in it fails,
`compiled.py` turns to the public ones. Four things are gained here:

- Read-only and writable arrays share one compilation, and so do integers of all widths.
- A kernel that another kernel calls gets no entry point for Python and no machine code of its own.
- Entry points are not optimised, and a kernel that counts no references skips a round of that.
- The code is kept in the cache of `cache.py`.
"""

import pickle
import sys
from collections.abc import Callable
from types import CodeType
from typing import Any

import numba
from numba import types
from numba.core import codegen, compiler, registry, serialize
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

from segrec_ete.jit.cache import KernelFiles
from segrec_ete.jit.fingerprint import fingerprint

#: Raise this when a change in this module makes the code that was saved earlier unfit for use.
_FORMAT = 1

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRY_POINT_PREFIX = "_ZN7cpython"


class CompilationFailed(Exception):
    """A kernel could not be compiled or loaded. It has not run, so it is safe to call it again."""


class OuterDispatcher(registry.CPUDispatcher):
    """Compiles a kernel for calls from Python, or loads it from the cache."""

    _cache: Any

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        options = {**_OPTIONS, "nogil": True, "_nrt": allocates}
        pipeline = _Compiler if allocates else _LeanCompiler
        super().__init__(function, targetoptions=options, pipeline_class=pipeline)
        version = (
            _FORMAT,
            fingerprint(function),
            options,
            sys.implementation.cache_tag,
            numba.__version__,
            numba.config.BOUNDSCHECK,
            self.targetctx.codegen().magic_tuple(),  # This describes the processor.
        )
        self.files = KernelFiles(f"{function.__module__}.{function.__name__}", repr(version))
        if not hasattr(self._cache, "load_overload"):
            raise AttributeError("numba's cache has another interface")
        self._cache = _Cache(self.files)

    def _compile_for_args(self, *arguments: Any) -> Any:
        """Return the code for a call with types that numba has not met before."""
        try:
            given = tuple(map(self.typeof_pyval, arguments))
            shared = tuple(map(_shared_type, given))
            entry_point = self.compile(shared)
            if shared != given:  # The next such call goes straight to the code.
                self._insert([type_._code for type_ in given], entry_point, False)
        except MemoryError:
            raise
        except Exception as error:
            raise CompilationFailed(repr(error)) from error
        return entry_point


class InnerDispatcher(registry.CPUDispatcher):
    """Translates a kernel for calls from other kernels. It becomes machine code as part of them."""

    def __init__(self, function: Callable[..., Any], *, allocates: bool) -> None:
        options = {**_OPTIONS, "no_cpython_wrapper": True, "_nrt": allocates}
        pipeline = compiler.Compiler if allocates else _InnerLeanCompiler
        super().__init__(function, targetoptions=options, pipeline_class=pipeline)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Compile for wide integers. Numba then converts the narrow ones of the call."""
        return super().get_call_template(tuple(map(_widened, arguments)), keywords)

    def add_overload(self, compiled: Any) -> None:
        """Keep the code for other kernels, without offering it to Python."""
        self.overloads[tuple(compiled.signature.args)] = compiled


def _shared_type(type_: Any) -> Any:
    """Return the type that a kernel is compiled for when Python gives it a value of `type_`.

    No kernel writes to a read-only array. Its uncompiled form would raise an error if it did.
    """
    if isinstance(type_, types.Array):
        return type_.copy(readonly=False)
    if isinstance(type_, types.BaseTuple):
        members = [_shared_type(member) for member in type_]
        return types.BaseTuple.from_types(members, getattr(type_, "instance_class", None))
    return _widened(type_)


def _widened(type_: Any) -> Any:
    """Return int64 for any signed integer, constant or not, and other types as they are."""
    return types.int64 if isinstance(type_, types.Integer) and type_.signed else type_


class _Library(codegen.JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """Leave the entry point for Python as it is. It is long, but only unpacks the arguments."""
        for function in module.functions:
            if function.name.startswith(_ENTRY_POINT_PREFIX) and not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _LeanLibrary(_Library):
    def _optimize_functions(self, module: Any) -> None:
        """Skip the first round, which prepares the removal of reference counts. There are none."""
        module.data_layout = self._codegen._data_layout


class _InnerLeanLibrary(_LeanLibrary):
    def _optimize_final_module(self) -> None:
        """Leave this to the caller, which would optimise the code again anyway."""

    def _finalize_final_module(self) -> None:
        """Make no machine code, because only the caller's copy ever runs."""
        self._finalized = True


class _Compiler(compiler.Compiler):
    library_class = _Library

    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname
        self.state.library = self.library_class(self.state.targetctx.codegen(), name)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _LeanCompiler(_Compiler):
    library_class = _LeanLibrary

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        needless = {NopythonRewrites}  # It fuses arithmetic that makes new arrays.
        if not any(isinstance(each, CodeType) for each in self.state.func_id.code.co_consts):
            needless.add(InlineClosureLikes)  # The kernel has no inner function.
        pipeline.passes = [step for step in pipeline.passes if step[0] not in needless]
        pipeline.finalize()
        return [pipeline]


class _InnerLeanCompiler(_LeanCompiler):
    library_class = _InnerLeanLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)
        # Callers find the code by its entry point. There is none, so a token stands for it.
        token = object()
        self.state.targetctx.insert_user_function(token, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=token)


class _Cache:
    """Gives a dispatcher the kernel's files, in place of numba's own cache."""

    cache_path = None

    def __init__(self, files: KernelFiles) -> None:
        self._files = files

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = self._files.load(_describe(signature))
        if code is None:
            return None
        context.refresh()
        return compiler.CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            raise ValueError("the code holds addresses that only this process can use")
        self._files.save(_describe(signature), serialize.dumps(compiled._reduce()))


def _describe(signature: Any) -> str:
    return repr([(str(type_), _field_names(type_)) for type_ in signature])


def _field_names(type_: Any) -> list[object]:
    """Return the fields of a named tuple and of those inside it. The code depends on the order."""
    return [getattr(type_, "fields", ()), *map(_field_names, getattr(type_, "types", ()))]
