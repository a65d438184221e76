"""Numba's cache on disk, keyed on all of a kernel's sources, and checked before it is run.

Numba keys it on the kernel's own file, and so would miss an edit of a callee or of a constant.
It also runs whatever machine code it finds there, damaged or not.
"""

import hashlib
import os
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from formation_guidance.compiler.sources import digest_of

_numba: Any = caching  # it has no annotations


def attach(dispatcher: Any, on_unwritable: Callable[[], None]) -> None:
    """Raises AttributeError or TypeError if this Numba's cache is built in another way."""
    _replace(dispatcher, "_cache", _Cache(dispatcher.py_func, on_unwritable))


def _replace(owner: Any, name: str, value: Any) -> None:
    """Raises AttributeError where Numba has renamed it, and would silently keep using its own."""
    getattr(owner, name)
    setattr(owner, name, value)


class _ReadOnlyLocator(_numba.InTreeCacheLocator):
    """The last resort: whatever was compiled before the package was made read-only."""

    def ensure_cache_path(self) -> None:
        pass


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = [*_numba.CacheImpl._locator_classes, _ReadOnlyLocator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any, on_unwritable: Callable[[], None]) -> None:
        _numba.FunctionCache.__init__(self, function)
        self._on_unwritable = on_unwritable
        if isinstance(self._impl.locator, _ReadOnlyLocator):
            on_unwritable()
        digest = digest_of(Path(function.__code__.co_filename), function.__module__)
        stem = Path(self.cache_path, f"{self._impl.filename_base}-{digest}")
        _replace(self, "_cache_file", _Files(stem, self._impl.locator.get_source_stamp()))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = self._load(sig, target_context)
        if found is None and hasattr(sig, "return_type"):
            # `address_for` asks with the result's type, but a call may have compiled it without.
            found = self._load(sig.args, target_context)
            return found if found and found.signature == sig else None
        return found

    def _load(self, sig: Any, target_context: Any) -> Any:
        try:
            return _numba.FunctionCache.load_overload(self, sig, target_context)
        except Exception:  # it names a class that has since moved
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            _numba.FunctionCache.save_overload(self, sig, data)
        except Exception:  # a full or read-only disk
            self._on_unwritable()


class _Files:
    """Each signature of a kernel has its code (.nbc), and an index (.nbi) that vouches for it.

    Numba's own index numbers the signatures, so two processes that compile different ones at
    once can give both the same file.
    """

    def __init__(self, stem: Path, source_stamp: Any) -> None:
        self._stem, self._source_stamp = stem, source_stamp

    def load(self, key: Any) -> Any:
        code_file, index_file = self._files(key)
        try:
            code, index = code_file.read_bytes(), index_file.read_bytes()
        except OSError:  # not compiled yet, or another user's
            return None
        if index != self._index(code):
            return None
        saved_key, data = pickle.loads(code)
        return data if saved_key == key else None  # two types can have one name

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps((key, data))  # type: ignore[no-untyped-call]
        for file, content in zip(self._files(key), (code, self._index(code)), strict=True):
            _write_whole(file, content)

    def flush(self) -> None:
        for file in self._stem.parent.glob(f"{self._stem.name}.*.nb[ci]"):
            file.unlink(missing_ok=True)

    def _files(self, key: Any) -> tuple[Path, Path]:
        name = f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"
        return Path(f"{name}.nbc"), Path(f"{name}.nbi")

    def _index(self, code: bytes) -> bytes:
        return repr((numba.__version__, self._source_stamp, len(code), zlib.crc32(code))).encode()


def _write_whole(file: Path, content: bytes) -> None:
    """No other process sees it half written."""
    draft = file.with_suffix(f".{os.urandom(8).hex()}")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
