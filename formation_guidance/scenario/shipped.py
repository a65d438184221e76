"""Files that ship in `config/`, found in a checkout or under an install prefix."""

from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from formation_guidance.core.errors import InputError
from formation_guidance.core.section import suggestion


def config_folder() -> Path:
    package = Path(__file__).absolute().parents[1]
    installed = (parent / "share/formation_guidance/config" for parent in package.parents)
    for folder in (package.resolve().parent / "config", *installed):
        if (folder / "scenarios").is_dir():
            return folder
    raise InputError("the shipped scenarios are missing; install formation_guidance again")


def shipped_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted((config_folder() / "scenarios").glob("*.yaml"))}


def find_scenario(name_or_path: str | Path) -> Path:
    """A file wins over a shipped scenario of the same name."""
    path = Path(name_or_path)
    try:
        if path.is_file():
            return path
        folder = path.is_dir()
    except OSError:
        folder = False
    shipped = shipped_scenarios()
    if str(name_or_path) in shipped:
        return shipped[str(name_or_path)]
    if folder:
        raise InputError(f"{path} is a folder; name a scenario file")
    hint = suggestion(path.stem, shipped)
    with suppress(OSError, ValueError):
        beside = [file.name for file in path.parent.glob("*.y*ml")]
        if near := get_close_matches(path.name[:80], beside, 1, 0.8):
            hint = f"did you mean {str(path.with_name(near[0]))!r}?"
    raise InputError(f"{name_or_path} is neither a file nor a shipped scenario; {hint}")
