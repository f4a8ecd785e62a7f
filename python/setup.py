# mypy: allow-subclassing-any, allow-untyped-calls, no-warn-unused-ignores
"""Builds the Go library into the package. That takes Go and a C compiler."""

import os
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent
# A source distribution carries the Go module in a folder of its own.
MODULE = HERE / "go" if (HERE / "go").is_dir() else HERE.parent


class BuildLibrary(build_py):
    def run(self) -> None:
        super().run()
        if shutil.which("go") is None:
            raise SystemExit("building sketchlp needs Go on the path, and a C compiler")
        package = HERE if getattr(self, "editable_mode", False) else Path(self.build_lib).resolve()
        library = package / "sketchlp" / "libsketchlp.so"
        command = ["go", "build", "-tags", "capi", "-buildmode=c-shared", "-buildvcs=false", "-trimpath", "-ldflags=-s"]
        environment = {**os.environ, "CGO_ENABLED": "1"}
        subprocess.run([*command, "-o", str(library), "./cmd/libsketchlp"], cwd=MODULE, env=environment, check=True)
        library.with_suffix(".h").unlink()


class SourceWithModule(sdist):
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        unneeded = shutil.ignore_patterns(".*", "*_test.go", "testdata", "docs", "examples", "python")
        shutil.copytree(MODULE, Path(base_dir) / "go", ignore=unneeded)


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]  # ctypes needs no particular interpreter


setup(
    distclass=PlatformDistribution,
    cmdclass={"build_py": BuildLibrary, "sdist": SourceWithModule, "bdist_wheel": WheelForAnyPython},
)
