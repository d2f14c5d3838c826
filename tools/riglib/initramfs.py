"""Makes the guest's first file system: all that it needs to reach this machine's files."""

import lzma
import os
import shutil
from pathlib import Path

from .host import BUILD, TOOLS, RigError, run, text_read

BOOT_MODULES = ["virtio_pci", "9pnet_virtio", "9p", "overlay"]


def module_name(file: str) -> str:
    return Path(file).name.partition(".")[0].replace("-", "_")


def module_files(modules: Path) -> list[str]:
    """In the order for loading. What is built into the kernel has no file."""
    needs: dict[str, list[str]] = {
        module_name(file): [] for file in text_read(modules / "modules.builtin").split()}
    # modules.dep lists a module and then all that it needs, to be loaded from the right.
    for line in (modules / "modules.dep").read_text().splitlines():
        files = line.replace(":", "").split()
        needs[module_name(files[0])] = files[::-1]
    if missing := set(BOOT_MODULES) - set(needs):
        raise RigError(f"the kernel {modules.name} lacks {missing.pop()}; install all its modules")
    return list(dict.fromkeys(file for name in BOOT_MODULES for file in needs[name]))


def module_copy(module: Path, copy: Path) -> None:
    """Busybox cannot load every kind of compressed module."""
    if module.suffix == ".zst":
        run(["zstd", "-qd", module, "-o", copy], "install the kernel again")
    else:
        data = module.read_bytes()
        copy.write_bytes(lzma.decompress(data) if module.suffix == ".xz" else data)


def clockhold_build() -> Path:
    source, program = TOOLS / "guest/clockhold.c", BUILD / "clockhold"
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        draft = program.with_suffix(f".{os.getpid()}")
        run(["cc", "-D_GNU_SOURCE", "-O2", "-static", "-s", source, "-o", draft],
            "install the static C library")
        draft.rename(program)
    return program


def initramfs_make(modules: Path, is_counted: bool, job: Path) -> Path:
    tree = job / "initramfs"
    (tree / "bin").mkdir(parents=True)
    (tree / "modules").mkdir()
    shutil.copy(shutil.which("busybox") or "/bin/busybox", tree / "bin")
    shutil.copy(TOOLS / "guest/init", tree)
    (tree / "init").chmod(0o755)
    if is_counted:
        shutil.copy(clockhold_build(), tree / "bin")
    for index, file in enumerate(module_files(modules)):
        module_copy(modules / file, tree / "modules" / f"{index:02}-{module_name(file)}.ko")
    run(["sh", "-c", "find . | cpio --quiet -o -H newc -R 0:0 >../initramfs.cpio"],
        "install cpio", cwd=tree)
    return job / "initramfs.cpio"
