"""Checks an sdist and a Linux wheel against the checkout, and uses the wheel as a stranger would.

What each must hold is derived from the sources, so a missing file fails and so does a stray one.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import venv
import zipfile
from pathlib import Path, PurePosixPath

from elftools.elf.elffile import ELFFile
from packaging.metadata import Metadata
from packaging.utils import parse_wheel_filename

ROOT = Path(__file__).resolve().parents[1]
DIST_INFO = ("METADATA", "RECORD", "WHEEL", "entry_points.txt", "licenses/LICENSE")


def require(condition, complaint):
    if not condition:
        sys.exit(f"check_wheel: {complaint}")


def require_same(what, found, expected):
    require(found == expected, f"{what} lacks {sorted(expected - found)}, and has {sorted(found - expected)}")


def output_of(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def check_sdist(sdist):
    """Returns its files. Outside a Git checkout there is nothing to compare them with."""
    with tarfile.open(sdist) as archive:
        files = {member.name.partition("/")[2] for member in archive if member.isfile()}
    if (ROOT / ".git").exists():
        tracked = output_of("git", "ls-files", "-z", ":!.ci", ":!.github", cwd=ROOT).split("\0")[:-1]
        require_same("compared with the files in Git, the sdist", files, {*tracked, "PKG-INFO"})
    return files


def installed_names(source, instruction_sets):
    """What a file of the sdist becomes in the wheel."""
    path = PurePosixPath(source)
    if path.is_relative_to("src/cnfcount"):
        return [str(path.relative_to("src"))]
    if not path.is_relative_to("src/_core") or path.suffix != ".pyx":
        return []
    folder = "cnfcount" / path.parent.relative_to("src")
    folders = [folder / name for name in instruction_sets] if folder.name == "lanes" else [folder]
    return [f"{place}/{path.stem}.abi3.so" for place in folders]


def check_contents(wheel, sources):
    _, version, _, tags = parse_wheel_filename(wheel.name)
    for tag in map(str, tags):
        require(tag.startswith("cp311-abi3-manylinux"), f"the wheel is tagged {tag}")
    instruction_sets = ("baseline", "avx2", "avx512") if wheel.stem.endswith("x86_64") else ("baseline",)
    info = f"cnfcount-{version}.dist-info"
    expected = {name for source in sources for name in installed_names(source, instruction_sets)}
    expected |= {"cnfcount/py.typed", *(f"{info}/{name}" for name in DIST_INFO)}
    with zipfile.ZipFile(wheel) as archive:
        files = {member.filename for member in archive.infolist() if not member.is_dir()}
        require_same("the wheel", files, expected)
        Metadata.from_email(archive.read(f"{info}/METADATA"), validate=True)
        for name in files:
            if name.endswith(".so"):
                require(
                    not ELFFile(io.BytesIO(archive.read(name))).has_section(".symtab"),
                    f"{name} is not stripped",
                )
    return version


def check_use(wheel, version, folder):
    """In a fresh environment, away from the checkout, with no compiler on the path."""
    venv.create(folder, symlinks=True)
    python, command = folder / "bin/python", folder / "bin/cnfcount"
    install = ("install", "--quiet", "--no-compile", "--only-binary", ":all:", wheel)
    output_of(sys.executable, "-m", "pip", "--python", python, *install)
    bare = {"cwd": folder, "env": {"PATH": os.fspath(folder / "bin")}}
    require(output_of(command, "--version", **bare) == f"cnfcount {version}\n", "--version is wrong")
    (folder / "clause.cnf").write_text("p cnf 100 1\n1 -2 3 0\n")
    for start in ([command], [python, "-m", "cnfcount"]):
        answer = output_of(*start, "clause.cnf", **bare)
        require(answer.endswith(f" exact arb int {7 * 2**97}\n"), f"one clause is miscounted:\n{answer}")
    sampling = "import cnfcount; print(cnfcount.sample([[1], [-2]], 1, progress=True).tolist())"
    require(output_of(python, "-c", sampling, **bare) == "[[True, False]]\n", "the only model is not drawn")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sdist", type=Path)
    parser.add_argument("wheel", type=Path)
    arguments = parser.parse_args()
    version = check_contents(arguments.wheel, check_sdist(arguments.sdist))
    with tempfile.TemporaryDirectory() as folder:
        check_use(arguments.wheel.resolve(), version, Path(folder))
    print(f"{arguments.sdist.name} and {arguments.wheel.name} are complete, and the wheel works")


if __name__ == "__main__":
    main()
