#!/usr/bin/env python3
"""Builds the release archive: the command, SCIP's libraries, licences, the manual and completions.

Unpacked anywhere, `bin/imt` finds SCIP in the archive's `lib` and needs neither Rust nor Python.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from bundle import ROOT, copy_licences, output, write

COMPLETIONS = {
    "bash": "bash-completion/completions/imt",
    "zsh": "zsh/site-functions/_imt",
    "fish": "fish/vendor_completions.d/imt.fish",
}


def build(profile: str) -> tuple[Path, Path]:
    """Returns the command and the folder of the SCIP that it was linked with."""
    log = output(
        "cargo", "build", "--locked", "--bin", "imt", "--profile", profile,
        "--message-format", "json-render-diagnostics",
    )  # fmt: skip
    messages = [json.loads(line) for line in log.splitlines()]
    binary = next(message["executable"] for message in messages if message.get("executable"))
    folders = [
        Path(path.split("=")[-1])
        for message in messages
        if "scip-sys" in message.get("package_id", "")
        for path in message.get("linked_paths", [])
    ]
    library = next(file for folder in folders for file in folder.glob("libscip.so"))
    return Path(binary), library.resolve().parent


def assemble(top: Path, binary: Path, libraries: Path) -> None:
    """Lays the archive's files out under `top`."""
    command = top / "bin" / "imt"
    command.parent.mkdir(parents=True)
    shutil.copy(binary, command)
    shutil.copytree(libraries, top / "lib")
    write(top / "share/man/man1/imt.1", output(command, "manual"))
    for shell, path in COMPLETIONS.items():
        write(top / "share" / path, output(command, "completions", shell))
    documents = top / "share/doc/imt"
    shutil.copytree(ROOT / "docs", documents / "docs")
    shutil.copytree(ROOT / "examples", documents / "examples")
    for file in [ROOT / "LICENSE", ROOT / "README.md", ROOT / "CHANGELOG.md"]:
        shutil.copyfile(file, documents / file.name)
    copy_licences(documents / "licenses", "imt")


def try_out(top: Path) -> None:
    """Solves a problem on the archive's own SCIP, in an empty environment."""
    run = subprocess.run(
        [top / "bin/imt", "--engine=scip", "--json", top / "share/doc/imt/examples/blend.mps"],
        env={"LD_DEBUG": "libs"}, cwd="/", check=True, capture_output=True, text=True,
    )  # fmt: skip
    loaded = [
        line for line in run.stderr.splitlines() if "calling init" in line and "libscip" in line
    ]
    if json.loads(run.stdout)["status"] != "optimal" or not any(
        str(top) in line for line in loaded
    ):
        sys.exit(
            f"error: the packaged command did not solve a problem on its own SCIP: {run.stdout}"
        )


def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    """Drops the builder's user and file modes."""
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    entry.mode = 0o755 if entry.isdir() or entry.mode & 0o100 else 0o644
    return entry


def main() -> None:
    """Builds and tries the archive, and prints its path."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="release", help="Cargo's profile (default: release)")
    parser.add_argument(
        "--out", type=Path, default=ROOT / "target/dist", help="the archive's folder"
    )
    arguments = parser.parse_args()
    if os.environ.get("SCIPOPTDIR"):
        sys.exit("error: the archive holds the pinned SCIP; unset SCIPOPTDIR")
    binary, libraries = build(arguments.profile)
    name = f"imt-{output(binary, '--version').split()[1]}-{platform.machine()}-linux"
    arguments.out.mkdir(parents=True, exist_ok=True)
    archive = arguments.out.resolve() / f"{name}.tar.gz"
    with tempfile.TemporaryDirectory(dir=archive.parent) as scratch:
        top, draft = Path(scratch, name), Path(scratch, archive.name)
        assemble(top, binary, libraries)
        try_out(top)
        with tarfile.open(draft, "w:gz", compresslevel=6) as tar:
            tar.add(top, name, filter=anonymous)
        draft.replace(archive)
    print(archive)


if __name__ == "__main__":
    try:
        main()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
