"""Numba's cache on disk, keyed on all of a kernel's sources, and never the cause of a failure.

Numba keys it on the kernel's own file, and so would miss an edit of a callee or of a constant.
"""

import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

_numba: Any = caching  # it has no annotations
_ROOT = Path(__file__).parents[2]  # the folder that holds this package
_IMPORT = re.compile(r"^(?:from (\.*)([\w.]*) )?import (\([^)]*\)|.*)", re.MULTILINE)


def enable_cache(dispatcher: Any) -> None:
    with suppress(RuntimeError):  # it has no source file, as when it is typed at a prompt
        dispatcher._cache = _Cache(dispatcher.py_func)


def cache_is_writable() -> bool:
    """As far as this process has seen."""
    return not _warn_of_no_cache.cache_info().currsize


class _ReadOnlyLocator(_numba.InTreeCacheLocator):
    """The last resort: whatever was compiled before the package was made read-only."""

    def ensure_cache_path(self) -> None:
        _warn_of_no_cache()


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = [*_numba.CacheImpl._locator_classes, _ReadOnlyLocator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any) -> None:
        _numba.FunctionCache.__init__(self, function)
        digest = _digest(Path(function.__code__.co_filename), function.__module__)
        # The digest is in the files' names, since Numba writes its index before the code: another
        # process could otherwise find the new index beside the old code.
        name = f"{self._impl.filename_base}-{digest}"
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _numba.IndexDataCacheFile(self.cache_path, name, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return _numba.FunctionCache.load_overload(self, sig, target_context)
        except Exception:  # a damaged file, or another user's
            with suppress(OSError):
                _numba.FunctionCache.flush(self)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            _numba.FunctionCache.save_overload(self, sig, data)
        except Exception:  # a full or read-only disk, or an index that could not be cleared
            _warn_of_no_cache()


@cache
def _digest(source: Path, module: str) -> str:
    """A hash of a source file and all that it imports, at any depth, but for other libraries."""
    depth = module.count(".") + (source.name == "__init__.py")
    root = source.absolute().parents[min(depth, len(source.absolute().parents) - 1)]
    found = [source]
    for path in found:
        found += [new for new in _imports(path, root, module.partition(".")[0]) if new not in found]
    return hashlib.sha256(b"".join(map(_read, found))).hexdigest()[:16]


@cache
def _imports(source: Path, root: Path, package: str) -> list[Path]:
    """The files that it imports from this package, from `package`, or from beside `package`."""
    places = []
    for level, parts in _imported_names(_read(source).decode(errors="replace")):
        if level:
            places += [folder.joinpath(*parts) for folder in source.parents[level - 1 : level]]
        elif parts[0] == "formation_guidance":
            places.append(_ROOT.joinpath(*parts))
        elif parts[0] == package or (root / f"{parts[0]}.py").is_file():
            places.append(root.joinpath(*parts))
    files = (file for place in places for file in (Path(f"{place}.py"), place / "__init__.py"))
    return [file for file in dict.fromkeys(files) if file.is_file()]


def _imported_names(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each dotted name that may be a module, with the count of dots that lead it."""
    for dots, module, names in _IMPORT.findall(text):
        for name in ("", *re.findall(r"\w[\w.]*", names)):
            if (parts := re.findall(r"\w+", f"{module}.{name}")) or dots:
                yield len(dots), parts


@cache
def _read(source: Path) -> bytes:
    try:
        return source.read_bytes()
    except OSError:  # in a zip file or a notebook
        return b""


@cache
def _warn_of_no_cache() -> None:
    logging.getLogger(__name__).warning(
        "compiled kernels cannot be saved, so every run compiles again those that it lacks; "
        "set NUMBA_CACHE_DIR to a writable folder"
    )
