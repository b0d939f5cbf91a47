"""A small Debian system in a folder, for its Blender program. The bpy module has no window."""

import os
import shutil
import subprocess
from pathlib import Path

from ..environment import SetupError

# The first Debian whose Blender is 4.2 or later.
_RELEASE = "trixie"
_PACKAGES = "blender python3-numpy python3-requests libgl1-mesa-dri libglx-mesa0 libegl1 xvfb xauth"
_APT_INSTALL = ("env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "install", "-y", "-q", "--no-install-recommends")


def debian_with_blender() -> Path:
    """The system's root folder. It is made on first use, which takes about 1.5 GB and a few minutes."""
    if not hasattr(os, "geteuid") or os.geteuid() != 0 or not shutil.which("apt-get"):
        raise SetupError("installing Debian's Blender needs root on Debian; name your own with --blender PROGRAM")
    system = Path.home() / ".cache" / "resembrick" / "blender-debian"
    if (system / "usr" / "bin" / "blender").exists() and (system / "usr" / "bin" / "xvfb-run").exists():
        return system
    sources = _output("apt-get", "indextargets", "--format", "$(REPO_URI)").split()
    mirror = [source for source in sources if "security" not in source][:1]
    _output(*_APT_INSTALL, "debootstrap")
    print(f"Installing Debian's Blender in {system}; this takes a few minutes.", flush=True)
    system.mkdir(parents=True, exist_ok=True)
    _output("debootstrap", "--variant=minbase", _RELEASE, str(system), *mirror)
    _output("chroot", str(system), "apt-get", "update", "-q")
    _output("chroot", str(system), *_APT_INSTALL, *_PACKAGES.split())
    return system


def _output(*command: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SetupError(f"`{' '.join(command)}` failed: {done.stderr.strip()[-300:]}")
    return done.stdout
