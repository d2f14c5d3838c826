"""Finds the guest's kernel and its QEMU. What is fetched is unpacked in build, never installed."""

import fcntl
import lzma
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .host import BUILD, TOOLS, RigError, run

QEMU = "qemu-system-x86_64"
KERNEL_PACKAGE, QEMU_PACKAGE = "linux-image-amd64", "qemu-system-x86"
NEWER_QEMU, NEWER_LINUX = (10, 0), (6, 12)
XZ_MAGIC, ZSTD_MAGIC = b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd"
# In the header of a kernel image, as the x86 boot protocol has it.
SETUP_SECTORS_OFFSET, PAYLOAD_OFFSET, SETUP_SECTOR_BYTES = 0x1F1, 0x248, 512
APT_CURE = "run `apt-get update` as root, and try again"


@dataclass
class System:
    qemu: list[str]  # the beginning of its command line
    kernel: Path
    modules: Path


def version_in(text: str) -> tuple[int, ...]:
    found = re.search(r"\d+(?:[.-]\d+)+", text)
    return tuple(map(int, re.split("[.-]", found[0]))) if found else ()


def kernel_package_find(apt_options: list[str]) -> str | None:
    """Returns None on a system that has no Debian kernel to offer."""
    if not shutil.which("apt-cache"):
        return None
    # apt-cache fails if no name matches, so it is also asked about dpkg, which is always there.
    listing = run(["apt-cache", *apt_options, "--important", "depends", f"^{KERNEL_PACKAGE}$",
                   "dpkg"], APT_CURE)
    found = re.search(r"linux-image-\d\S+", listing)
    return found[0] if found else None


def packages_unpack(packages: list[str], apt_options: list[str], home: Path) -> None:
    """The folder appears only once it is complete."""
    print(f"rig: fetching {' '.join(packages)} into {home}", file=sys.stderr)
    with tempfile.TemporaryDirectory(dir=home.parent) as name:
        root = Path(name, "root")
        run(["apt-get", *apt_options, "download", *packages], APT_CURE, cwd=root.parent)
        for package in root.parent.glob("*.deb"):
            run(["dpkg-deb", "-x", package, root], "free some space")
        # Newer kernels keep their modules under /usr, where not every depmod looks.
        if not (root / "lib").exists():
            (root / "lib").symlink_to("usr/lib")
        run(["depmod", "-b", root, next(root.glob("lib/modules/*")).name], "free some space")
        root.rename(home)


def backports_open(folder: Path) -> list[str]:
    """Returns apt's options for a view of its own, which adds this release's backports."""
    release = platform.freedesktop_os_release().get("VERSION_CODENAME")
    archives = run(["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian",
                    f"Codename: {release}"], APT_CURE).split() if shutil.which("apt-get") else []
    if not archives:
        raise RigError("apt knows of no Debian archive to take backports from; install QEMU 10 and "
                       f"Linux 6.12 or later or, on Debian, {APT_CURE}")
    (folder / "lists/partial").mkdir(parents=True)
    (folder / "sources.list").write_text("".join(
        f"deb [arch=amd64] {archives[0]} {suite} main\n"
        for suite in (release, f"{release}-backports")))
    settings = {"Dir::Etc::SourceList": folder / "sources.list", "Dir::Etc::SourceParts": "-",
                "Dir::State::Lists": folder / "lists", "Dir::Cache": folder,
                "Debug::NoLocking": "true", "Acquire::Languages": "none"}
    options = [f"-o{name}={value}" for name, value in settings.items()]
    run(["apt-get", *options, "--error-on=any", "update"], "check the network, and try again")
    return [*options, "-t", f"{release}-backports"]


def backports_fetch(home: Path) -> None:
    with tempfile.TemporaryDirectory(dir=home.parent) as name:
        options = backports_open(Path(name))
        plan = run(["apt-get", *options, "--simulate", "--reinstall", "--no-install-recommends",
                    "install", QEMU_PACKAGE], "install QEMU 10 or later")
        kernel = kernel_package_find(options)
        if not kernel:
            raise RigError("the backports have no kernel; install Linux 6.12 or later")
        packages_unpack([kernel, *re.findall(r"(?m)^Inst (\S+)", plan)], options, home)


def kernel_decompress(packed: Path, plain: Path) -> None:
    """An emulated processor takes seconds to do this itself."""
    image = packed.read_bytes()
    start = SETUP_SECTOR_BYTES * (image[SETUP_SECTORS_OFFSET] + 1)
    start += int.from_bytes(image[PAYLOAD_OFFSET:PAYLOAD_OFFSET + 4], "little")
    if image.startswith(XZ_MAGIC, start):
        image = lzma.LZMADecompressor().decompress(image[start:])
    elif image.startswith(ZSTD_MAGIC, start):
        # The kernel's own code follows the stream, so zstd ends with a complaint.
        image = subprocess.run(["zstd", "-dc"], input=image[start:], capture_output=True).stdout
    draft = plain.with_suffix(".part")
    draft.write_bytes(image)
    draft.rename(plain)


def unpacked_system(home: Path) -> System:
    if not (home / "vmlinux").exists():
        kernel_decompress(next(home.glob("boot/vmlinuz-*")), home / "vmlinux")
    qemu = [QEMU]
    if (home / "usr/bin" / QEMU).exists():
        libraries = home / "usr/lib/x86_64-linux-gnu"
        qemu = ["env", f"LD_LIBRARY_PATH={libraries}", f"QEMU_MODULE_DIR={libraries}/qemu",
                str(home / "usr/bin" / QEMU)]
        for share in home / "usr/share", Path("/usr/share"):
            qemu += ["-L", str(share / "qemu"), "-L", str(share / "seabios")]
    return System(qemu, home / "vmlinux", next(home.glob("lib/modules/*")).resolve())


def installed_system() -> System:
    for modules in sorted(Path("/lib/modules").glob("*"), key=lambda path: version_in(path.name),
                          reverse=True):
        for kernel in modules / "vmlinuz", Path(f"/boot/vmlinuz-{modules.name}"):
            if os.access(kernel, os.R_OK) and (modules / "modules.dep").exists():
                return System([QEMU], kernel, modules.resolve())
    raise RigError("there is no kernel for the guest; install one, and let this user read its "
                   f"vmlinuz or, on Debian, {APT_CURE}")


def usual_system() -> System:
    home = BUILD / "kernel"
    if not home.exists():
        package = kernel_package_find([])
        if not package:
            return installed_system()
        packages_unpack([package], [], home)
    return unpacked_system(home)


def system_is_newer(system: System) -> bool:
    return (version_in(system.modules.name) >= NEWER_LINUX and
            version_in(run([*system.qemu, "--version"], "install it again")) >= NEWER_QEMU)


def system_find(wants_newer: bool) -> System:
    """Rigs may start together, so each holds a lock while it looks and fetches."""
    BUILD.mkdir(exist_ok=True)
    with open(TOOLS / "rig") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        system = usual_system()
    if not wants_newer or system_is_newer(system):
        return system
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (BUILD / "newer").exists():
            backports_fetch(BUILD / "newer")
        return unpacked_system(BUILD / "newer")
