"""The cache of compiled kernels, in real processes, on a copy of the package."""

import os
import random
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import formation_guidance
from formation_guidance.compiler.jit import kernel
from formation_guidance.compiler.linking import address_for, types

CALLEE = """
from formation_guidance.compiler.jit import kernel
from .constants import GAIN
@kernel
def pull(x):
    return GAIN * x
"""
CALLER = """
import plugin.inner
from formation_guidance.astro.gravity import EARTH_RADIUS
from formation_guidance.compiler.jit import kernel
@kernel
def total(x):
    return plugin.inner.pull(x) + EARTH_RADIUS
"""
PROGRAM = (
    "from plugin.caller import total, EARTH_RADIUS; "
    "print(total(1.0), EARTH_RADIUS, len(total.stats.cache_hits))"
)
# Permissions do not bind root, unless it gives up the right to override them.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


class Install:
    """A copy of the package, a plug-in whose kernel calls into other files, and a home."""

    def __init__(self, folder):
        self.folder = folder
        package = Path(formation_guidance.__file__).parent
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(package, folder / "formation_guidance", ignore=skipped)
        shutil.copytree(package.parent / "config", folder / "config")
        shutil.copy(package.parent / "package.xml", folder)
        (folder / "plugin/inner").mkdir(parents=True)
        (folder / "home").mkdir()
        (folder / "plugin/caller.py").write_text(CALLER)
        (folder / "plugin/inner/__init__.py").write_text("from .callee import pull\n")
        (folder / "plugin/inner/callee.py").write_text(CALLEE)
        (folder / "plugin/inner/constants.py").write_text("GAIN = 2.0\n")

    def run(self, *arguments, prefix=(), **variables):
        kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
        place = {"HOME": str(self.folder / "home"), "PYTHONPATH": str(self.folder)}
        done = subprocess.run(
            [*prefix, sys.executable, "-B", *arguments],
            cwd=self.folder, env=kept | place | variables, capture_output=True, text=True,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        return done

    def gain(self, **options):
        """The plug-in's gain as its kernel has it, whether that was cached, and any warning."""
        done = self.run("-c", PROGRAM, **options)
        total, radius, hits = map(float, done.stdout.split())
        return round(total - radius, 6), bool(hits), done.stderr

    def permit(self, writing):
        subprocess.run(["chmod", "-R", "u+w" if writing else "a-w", self.folder], check=True)


@pytest.fixture
def install(tmp_path):
    made = Install(tmp_path / "install")
    yield made
    made.permit(writing=True)


def test_any_edit_or_damage_compiles_the_kernel_again(install):
    assert install.gain() == (2, False, "")
    (install.folder / "plugin/inner/constants.py").write_text("GAIN = 3.0\n")
    assert install.gain() == (3, False, "")
    with (install.folder / "formation_guidance/astro/gravity.py").open("a") as file:
        file.write("EARTH_RADIUS = 1000.0\n")
    assert install.gain() == (3, False, "")
    for index in install.folder.rglob("*.nbi"):
        index.write_bytes(index.read_bytes()[:30])
    assert install.gain() == (3, False, "")
    assert install.gain() == (3, True, "")


def test_a_read_only_install_runs_and_says_where_to_put_a_cache(install, tmp_path):
    prefix = [] if os.geteuid() else UNPRIVILEGED
    if prefix and (not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode):
        pytest.skip("root cannot give up its right to write here")
    install.permit(writing=False)
    listed = install.run("-m", "formation_guidance", "list", prefix=prefix)
    assert "demo" in listed.stdout and listed.stderr.count("set NUMBA_CACHE_DIR") == 1
    gain, cached, warning = install.gain(prefix=prefix)
    assert (gain, cached) == (2, False) and warning.count("set NUMBA_CACHE_DIR") == 1
    assert install.gain(prefix=prefix, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == (2, False, "")
    assert list((tmp_path / "cache").rglob("*.nbc")) and not list(install.folder.rglob("*.nbc"))

    install.permit(writing=True)  # an image that was compiled when it was built
    install.gain()
    install.permit(writing=False)
    assert install.gain(prefix=prefix)[:2] == (2, True)


def test_kernels_run_as_plain_python_for_a_debugger(install):
    program = "from plugin.inner import pull; print(pull(4.0))"
    assert install.run("-c", program, NUMBA_DISABLE_JIT="1").stdout == "8.0\n"


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives a new kernel at each call, which knows only what is on disk, as in a new process."""
    module = f"squares_{tmp_path.name}"
    (tmp_path / f"{module}.py").write_text("def square(x):\n    return x * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    return lambda: kernel(import_module(module).square)


def files_of(compiled, suffix):
    name = compiled.__module__
    return sorted(Path(compiled.stats.cache_path).glob(f"{name}.*{suffix}"))


@pytest.mark.parametrize("suffix", [".nbc", ".nbi"])
def test_no_damaged_file_is_ever_run(fresh, suffix):
    draw = random.Random(1)

    def overwritten(old, filler):
        at = draw.randrange(len(old) // 2)
        return old[:at] + filler[: len(old) - at] + old[at + len(filler) :]

    def flipped(old):
        at = draw.randrange(len(old))
        return old[:at] + bytes([old[at] ^ 1 << draw.randrange(8)]) + old[at + 1 :]

    damages = [
        lambda old: overwritten(old, bytes(4096)),
        lambda old: overwritten(old, draw.randbytes(64)),
        lambda old: old[: draw.randrange(len(old))],
        lambda old: b"",
        flipped,
    ]
    (first := fresh())(3.0)
    (file,) = files_of(first, suffix)
    for damage in damages * 3:
        file.write_bytes(damage(file.read_bytes()))
        for cached in (False, True):
            assert (square := fresh())(3.0) == 9 and bool(square.stats.cache_hits) == cached


def test_the_code_of_one_signature_is_never_taken_for_anothers(fresh):
    (first := fresh())(3), first(0.5)
    for suffix in (".nbc", ".nbi"):
        one, other = files_of(first, suffix)
        contents = one.read_bytes(), other.read_bytes()
        other.write_bytes(contents[0]), one.write_bytes(contents[1])
    assert ((square := fresh())(3), square(0.5)) == (9, 0.25) and not square.stats.cache_hits


def test_a_kernel_that_was_called_is_not_compiled_again_for_its_address(fresh):
    fresh()(3.0)
    address_for(square := fresh(), types.float64(types.float64))
    assert square.stats.cache_hits


@pytest.mark.parametrize(
    "change",
    [
        "del caching.InTreeCacheLocator",
        "made = caching.Cache.__init__\n"
        "caching.Cache.__init__ = lambda self, f: made(self, f) or delattr(self, '_cache_file')",
    ],
)
def test_a_numba_with_another_cache_compiles_each_time_and_says_so(install, change):
    done = install.run("-c", f"from numba.core import caching\n{change}\n{PROGRAM}")
    total, radius, _ = map(float, done.stdout.split())
    assert total - radius == 2 and done.stderr.count("cannot be saved with Numba") == 1
    assert not list(install.folder.rglob("*.nbc"))


@pytest.mark.parametrize("first", ["pass", "import coverage"])
def test_an_old_coverage_does_not_stop_numba(install, first):
    (install.folder / "coverage.py").write_text("version = '6.5'")  # as old ones, it has no Tracer
    last = "import formation_guidance.dynamics.forces.base, coverage; print(coverage.version)"
    assert install.run("-c", f"{first}; {last}").stdout == "6.5\n"
