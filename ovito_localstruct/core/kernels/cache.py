"""numba's cache on disk, keyed by all the code that goes into a kernel.

numba's own key is the date of the kernel's file, so a kernel would outlive an upgrade of a helper
or a constant in another file. This builds on numba's private classes: `pyproject.toml` caps its
version, and `compiling` goes without a cache if they have changed.
"""

import contextlib
import functools
import hashlib
import pickle
from collections.abc import Iterator
from pathlib import Path
from types import CodeType
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba.core import caching
from numba.core.runtime.nrt import rtsys

_CACHING: Any = caching
# The compiler's options and the operators of lanes reach a kernel without being named in it.
_IN_EVERY_KERNEL = [
    str(Path(__file__).parents[1] / name) for name in ("compiling.py", "simd.py", "kernels/lean.py")
]


class _MachineCodeOnly(_CACHING.CompileResultCacheImpl):  # type: ignore[misc]
    """Parsing a kernel's bitcode is half of loading it. Only a caller being compiled needs it."""

    def rebuild(self, context: Any, payload: Any) -> Any:
        (name, kind, (machine_code, bitcode)), description, *rest = payload
        context.codegen()._engine._defined_symbols.add(description.llvm_cpython_wrapper_name)
        library = name, kind, (machine_code, llvm.parse_assembly("").as_bitcode())
        loaded = super().rebuild(context, (library, description, *rest))
        loaded.library._get_module_for_linking = lambda: llvm.parse_bitcode(bitcode)
        return loaded


class KernelCache(_CACHING.FunctionCache):  # type: ignore[misc]
    _impl_class = _MachineCodeOnly

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Read now, as the files may be replaced while this process still runs their old code.
        _file_digest(function.__code__.co_filename)
        self._use_files("unkeyed")

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._choose_files(signature, context.codegen())
        try:
            # numba's own method first imports all that it can compile. Loading needs none of it.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_files(signature, compiled.codegen)
        with contextlib.suppress(OSError):  # A full disk only costs the next process time.
            super().save_overload(signature, compiled)

    def _choose_files(self, signature: Any, codegen: Any) -> None:
        """Each signature and processor has its own. Processes that added to one index at the
        same time could file one's machine code under the other's signature.
        """
        # Not known earlier: a kernel may call functions that are defined below it.
        parts = (fingerprint(self._py_func), str(signature), codegen.magic_tuple())
        self._use_files(hashlib.sha256(repr(parts).encode()).hexdigest()[:16])

    def _use_files(self, key: str) -> None:
        name = f"{self._impl.filename_base}.{key}"
        self._cache_file = _CACHING.IndexDataCacheFile(self.cache_path, name, key)


def fingerprint(function: Any) -> str:
    """A digest of the files of all functions that this one reaches, and of their constants."""
    parts = {_file_digest(file) for file in _IN_EVERY_KERNEL}
    reached, waiting = {function}, [function]
    while waiting:
        current = waiting.pop()
        parts.add(_file_digest(current.__code__.co_filename))
        for name, value in _named_values(current):
            called = getattr(value, "py_func", getattr(value, "_defn", value))  # Or an intrinsic.
            if hasattr(called, "__code__") and called not in reached:
                reached.add(called)
                # Libraries' functions are numba's to implement; its version is in the key.
                waiting += [called] if called is not value else []
            elif isinstance(value, np.ndarray):
                parts.add(name + hashlib.sha256(pickle.dumps(value.tolist())).hexdigest())
            elif isinstance(value, int | float | complex | str | tuple | np.generic):
                parts.add(f"{name}={value!r}")
            elif isinstance(value, type) and issubclass(value, tuple):
                parts.add(f"{name}={getattr(value, '_fields', '')}")
    return hashlib.sha256(repr(sorted(parts)).encode()).hexdigest()[:16]


def _named_values(function: Any) -> Iterator[tuple[str, Any]]:
    codes = [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        yield from ((name, function.__globals__.get(name)) for name in code.co_names)
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from zip(function.__code__.co_freevars, cells, strict=True)


@functools.cache
def _file_digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()
