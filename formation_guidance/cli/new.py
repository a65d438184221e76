"""formation new"""

import shlex
from argparse import Namespace
from pathlib import Path

from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion
from formation_guidance.scenario.reader import read_document
from formation_guidance.scenario.shipped import config_folder, shipped_scenarios


def main(arguments: Namespace) -> int:
    shipped, file = shipped_scenarios(), arguments.file
    if (source := shipped.get(arguments.source)) is None:
        raise InputError(
            f"--from {arguments.source}: no shipped scenario has this name; "
            f"{suggestion(arguments.source, shipped)}"
        )
    schema = (config_folder() / "scenario.schema.json").as_uri()
    try:
        _write_all(
            {file: f"# yaml-language-server: $schema={schema}\n".encode() + source.read_bytes()}
            | {file.parent / n: (source.parent / n).read_bytes() for n in _orbit_files(source)}
        )
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    print(f"it is a copy of {arguments.source}")
    print(f"edit it, and then: formation plan {shlex.quote(str(file))}")
    return 0


def _orbit_files(source: Path) -> list[str]:
    fleet = read_document(source).data["spacecraft"].values()
    return [name for craft in fleet if (name := craft["initial"].get("file"))]


def _write_all(contents: dict[Path, bytes]) -> None:
    """Nothing is replaced, and nothing is written unless all can be."""
    for path, content in contents.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(f"{path} exists and would be lost; choose another name or folder")
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        print(f"wrote {path}")
