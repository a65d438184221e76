"""Which source files a kernel's machine code depends on."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]  # the folder that holds this package
_CACHE = Path(__file__).with_name("kernel_cache.py")  # it stores machine code, and shapes none
_IMPORT = re.compile(r"^(?:from (\.*)([\w.]*) )?import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def digest_of(source: Path, module: str) -> str:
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
    return [file for file in dict.fromkeys(files) if file != _CACHE and file.is_file()]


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
