"""The decorators of compiled code: for entry points that Python calls, and for their helpers."""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from numbers import Number
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

#: A process that has waited this long for another one's compile does it itself.
_LOCK_SECONDS = 120

_PACKAGE = Path(__file__).parents[1]
#: Of `shop`, only the calendar's fit is ever compiled.
_IMPORT = re.compile(
    r"^from shopgap\.((?!shop\b)[\w.]+|shop\.model\.calendar_fit) import (\([^)]*\)|.*)",
    re.MULTILINE,
)
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Make a helper callable from kernels at no cost. From Python it runs as it is written."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def subroutine(function: Function) -> Function:
    """Like `inlined`, but compiled once: for long helpers that several places call."""
    return register_jitable(**_OPTIONS)(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls; it is cached on disk and releases the GIL."""
    return _compile_lazily(function)


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, but unable to allocate, and so spared all counting of array references.

    It compiles and runs faster. Copy arrays with `copy`: assigning to a slice may allocate.
    """
    return _compile_lazily(function, _nrt=False)


def _compile_lazily(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    if numba.config.DISABLE_JIT:
        return dispatcher
    sources, compile_variant = _sources(Path(function.__code__.co_filename)), dispatcher.compile

    def compile_once(signature: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            target = dispatcher.targetctx.codegen().magic_tuple(), numba.config.BOUNDSCHECK
            facts = signature, target, numba.__version__, _source_digest(sources)
            # Without a writable folder each process compiles anew, and without locks some may.
            with suppress(RuntimeError, OSError):
                dispatcher._cache = _VariantCache(function, _digest(facts))
                stack.enter_context(dispatcher._cache.sole_compiler())
            return compile_variant(signature)

    dispatcher.compile = compile_once
    return dispatcher


class _VariantCache(FunctionCache):
    """The files of one variant of a kernel. If damaged or full they cost a compile, not the run.

    Numba numbers a function's variants in one index, so two processes that add different ones can
    overwrite each other's code. It also misses edits to helpers in other files. Here a digest of
    all that the code depends on names the files, so whoever writes them writes the same.
    """

    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        super().__init__(function)
        self._stem = f"{self._impl.filename_base}.{digest}"
        self._cache_file = IndexDataCacheFile(self.cache_path, self._stem, source_stamp=digest)

    @contextmanager
    def sole_compiler(self) -> Iterator[None]:
        """Let one process compile a missing variant, while the others wait and then load it."""
        if Path(self.cache_path, f"{self._stem}.1.nbc").exists():
            yield
            return
        from filelock import FileLock

        with FileLock(Path(self.cache_path, f"{self._stem}.lock"), timeout=_LOCK_SECONDS):
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


@cache
def _sources(path: Path) -> dict[Path, str]:
    """Return the text of a file and of all that its compiled code can reach."""
    sources: dict[Path, str] = {}
    pending = [path]
    while pending:
        if (file := pending.pop()) not in sources and file.is_file():
            sources[file] = source = file.read_text(encoding="utf-8")
            if "shopgap.kernels" in source:
                pending += _imported_files(source)
    return sources


def _source_digest(sources: dict[Path, str]) -> str:
    """Hash the files and the values of their constants, some of which come from `shop`."""
    constants = []
    for file in sources:
        if file.is_relative_to(_PACKAGE):
            name = ".".join(("shopgap", *file.relative_to(_PACKAGE).with_suffix("").parts))
            for key, value in getattr(sys.modules.get(name), "__dict__", {}).items():
                value = tuple(value.ravel().tolist()) if isinstance(value, np.ndarray) else value
                if _is_constant(value) and not key.startswith("__"):
                    constants.append(f"{name}.{key} = {value!r}")
    return _digest(sorted([*sources.values(), *constants]))


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, Number | str)


def _digest(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _imported_files(source: str) -> list[Path]:
    files = []
    for module, names in _IMPORT.findall(source):
        base = _PACKAGE.joinpath(*module.split("."))
        files += [base.with_suffix(".py"), *(base / f"{n}.py" for n in re.findall(r"\w+", names))]
    return files
