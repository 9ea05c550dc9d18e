"""Keeps compiled kernels on disk, under names that hold a digest of their source.

Numba's own cache watches only a kernel's file and not the helpers it imports, and it unpickles an index
before it looks at the stamp, which fails once a type has moved. Here, the files of other source have other
names, and are never opened.
"""

import contextlib
import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache

_ROOT = Path(__file__).parents[2]


@cache
def source_digest(source: Path) -> str:
    """Of a module, and of the modules of this package that it imports."""
    text = source.read_text(encoding="utf-8")
    imported = re.findall(r"^from (railqubo[\w.]+) import", text, re.MULTILINE)
    digests = [source_digest(_ROOT / f"{name.replace('.', '/')}.py") for name in imported]
    return hashlib.sha256("".join([text, *digests]).encode()).hexdigest()[:20]


class KernelCache(NullCache):
    """Reads Numba's folder and, after it, the kernels that were installed beside the source.

    An image brings the second kind, which a volume over Numba's folder therefore cannot hide.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        digest = source_digest(source)
        name = f"{source.stem}.{function.__name__}-{digest}.{sys.implementation.cache_tag}"
        self._installed = _FolderCache(function, name, digest, source.parent / "__pycache__")
        self._writable = self._installed
        # Numba finds no folder in a read-only container. Kernels are then compiled but not kept.
        with contextlib.suppress(RuntimeError):
            self._writable = _FolderCache(function, name, digest, FunctionCache(function).cache_path)

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = self._writable.load_overload(signature, context)
        return found or self._installed.load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            self._writable.save_overload(signature, compiled)


class _FolderCache(FunctionCache):
    def __init__(self, function: Callable[..., Any], name: str, digest: str, folder: Path | str) -> None:
        # Numba's constructors would search for a writable folder. This one is given, and may be read-only.
        self._name, self._py_func, self._cache_path = name, function, str(folder)
        self._impl = self._impl_class.__new__(self._impl_class)
        self._impl._lineno, self._impl._filename_base = function.__code__.co_firstlineno, name
        self._impl._locator = SimpleNamespace(
            ensure_cache_path=lambda: Path(folder).mkdir(parents=True, exist_ok=True)
        )
        self._cache_file = IndexDataCacheFile(self._cache_path, name, digest)
        self.enable()
