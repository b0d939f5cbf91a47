"""Testing the Windows zip under Wine, on the Windows builds of Python and bpy.

`tests/windows` installs the zip and uses it as a script would. `tests/addon` then runs on this checkout, with the
zip's wheels. The user's folders have a name that no single Windows code page can spell.

Wine has no limit of 260 characters on a path, so `tests/packaging` works that out instead.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath

from . import environment, extension, wheels
from .environment import ROOT, SetupError

_PLATFORM = "windows-x64"
_BLENDER = environment.BLENDERS["4.5"]
_HOME = ROOT / ".venv-windows"
_PYTHON_FOLDER = _HOME / "python"
_USER_NAME = "Zoë Łuk 李"

# pytest needs it on Windows, but pip judges that by the system that pip itself runs on.
_ONLY_ON_WINDOWS = ("colorama",)
# A test that takes this long has hung.
_TIMEOUT_SECONDS = 600
_PYTEST = (
    "-m", "pytest", "-p", "no:cacheprovider",
    "-o", f"faulthandler_timeout={_TIMEOUT_SECONDS}", "-o", "faulthandler_exit_on_timeout=true",
)  # fmt: skip
_NO_TESTS_COLLECTED = 5
# With neither tests/conftest.py nor the checkout on the path, ResemBrick can come only from the zip.
_ZIP_TESTS = ("tests/windows", "--confcutdir=tests/windows", "-o", "pythonpath=")
# Without a display, Wine has no OpenGL for EEVEE.
_ADDON_TESTS = ("tests/addon", "--ignore-glob=*eevee*", environment.WITHOUT_PHOTO_TESTS)


def main(options: Sequence[str]) -> int:
    """Run both sets of tests with some more of pytest's options, and return an exit code."""
    if sys.platform != "linux":
        raise SetupError("the Windows zip is tested under Wine; run this on Linux")
    environment.install_debian_packages(("wine", "wine64"))
    if not shutil.which("wine"):
        raise SetupError("Wine is missing; install it, for 64-bit programs")
    _set_up_python()
    _set_up_wine()

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        zipped = extension.build(scratch, _PLATFORM)
        _unpack_wheels(scratch / "wheels")
        with_zip = {"RESEMBRICK_ZIP": _windows_path(zipped)}
        with_wheels = {"PYTHONPATH": _windows_path(scratch / "wheels")}
        codes = {
            _run_python([*_PYTEST, *_ZIP_TESTS, *options], _new_user(scratch / "zip") | with_zip),
            _run_python([*_PYTEST, *_ADDON_TESTS, *options], _new_user(scratch / "addon") | with_wheels),
        }
    # `-k` may choose tests from one set alone.
    return 0 if codes - {_NO_TESTS_COLLECTED} == {0} else 1


def _set_up_python() -> None:
    """conda-forge's Python for Windows, with what a new Blender has, and the test tools."""
    packages = [*_BLENDER.requirements, *environment.tool_pins(environment.LIGHT_TEST_TOOLS), *_ONLY_ON_WINDOWS]
    stamp = _PYTHON_FOLDER / "installed.txt"
    if stamp.is_file() and stamp.read_text().split() == packages:
        return
    print(f"Installing into {_HOME.name}; the first time takes a few minutes.", flush=True)
    environment.make_conda_python(_PYTHON_FOLDER, _BLENDER.python, "--platform", "win-64")
    target = ["--target", str(_PYTHON_FOLDER / "Lib" / "site-packages"), "--python-version", _BLENDER.python]
    target += [f"--platform={tag}" for tag in wheels.PLATFORMS[_PLATFORM].tags]
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--only-binary=:all:"]
    environment.run([*install, *target, *packages], environment.NETWORK_CURE)
    stamp.write_text("\n".join(packages))


def _set_up_wine() -> None:
    """Make Wine's own C: drive if need be. Wine 8 claims to be Windows 7, which Python 3.11 refuses."""
    if _run_wine(["winecfg", "-v", "win10"], {}):
        raise SetupError(f"Wine does not start; delete {_HOME.name} and run this again")


def _unpack_wheels(folder: Path) -> None:
    for wheel in wheels.pinned():
        if (wheel.platform, wheel.python) == (_PLATFORM, _BLENDER.python):
            with zipfile.ZipFile(wheel.path) as archive:
                archive.extractall(folder)


def _new_user(parent: Path) -> dict[str, str]:
    """Make a user's folders for Blender and for temporary files, and give the variable that names the first."""
    blender, temporary = parent / _USER_NAME / "Blender", parent / _USER_NAME / "Temp"
    blender.mkdir(parents=True)
    temporary.mkdir()
    # Wine takes these two from its registry, and not from the process that starts it.
    for name in ("TEMP", "TMP"):
        _run_wine(["reg", "add", r"HKCU\Environment", "/f", "/v", name, "/d", _windows_path(temporary)], {})
    return {"BLENDER_USER_RESOURCES": _windows_path(blender)}


def _run_python(arguments: Sequence[str], variables: Mapping[str, str]) -> int:
    # -P keeps the current folder, which is the checkout, off the path.
    command = [str(_PYTHON_FOLDER / "python.exe"), "-P", *arguments]
    return _run_wine(command, {"WINEPATH": _windows_path(_PYTHON_FOLDER / "Library" / "bin"), **variables})


def _run_wine(command: Sequence[str], variables: Mapping[str, str]) -> int:
    settings = {
        "WINEPREFIX": str(_HOME / "prefix"),
        "WINEDEBUG": "-all",
        # Wine would otherwise offer to download .NET and a browser engine, and add entries to the desktop's menu.
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
        # Wine decodes file names by the locale.
        "LC_ALL": "C.UTF-8",
        "DISPLAY": "",
    }
    # Under Wine, Python does not start with a file for its output, so that comes through a pipe.
    with subprocess.Popen(
        ["wine", *command],
        cwd=ROOT,
        env={**os.environ, **settings, **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdout is not None
        while output := os.read(process.stdout.fileno(), 4096):
            sys.stdout.buffer.write(output)
            sys.stdout.buffer.flush()
    return process.returncode


def _windows_path(path: Path) -> str:
    """Wine shows the whole file system as drive Z."""
    return str(PureWindowsPath("Z:/", *path.resolve().parts[1:]))


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except SetupError as error:
        sys.exit(f"dev.py: {error}")
