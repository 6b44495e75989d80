"""Fuzzes the native reader under the address and undefined-behaviour sanitizers.

It needs GCC, CMake and nanobind, and builds in build/sanitized.
"""

import argparse
import os
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "build" / "sanitized"
MODULE = "ketway._native.reader"
FLAGS = "-O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"


def output_of(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def build():
    import nanobind

    settings = {
        "CMAKE_BUILD_TYPE": "None",
        "CMAKE_CXX_COMPILER": "g++",
        "CMAKE_CXX_FLAGS": f"{FLAGS} -D_GLIBCXX_ASSERTIONS",
        "Python_EXECUTABLE": sys.executable,
        "nanobind_DIR": nanobind.cmake_dir(),
    }
    output_of("cmake", "-S", ROOT, "-B", BUILD, *(f"-D{k}={v}" for k, v in settings.items()))
    output_of("cmake", "--build", BUILD, "--target", "reader")


def fuzz():
    """Runs the tests with the sanitized module in the place of the installed one."""
    import pytest

    spec = spec_from_file_location(MODULE, next(BUILD.glob("reader.*.so")))
    sys.modules[MODULE] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[MODULE])
    from ketway._native import reader

    assert Path(reader.__file__).parent == BUILD
    # Without capture, a sanitizer's report outlives the process that it ends.
    return pytest.main(["-q", "-x", "--capture=no", str(Path(__file__).parent)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", default="0:4", metavar="FIRST:COUNT")
    parser.add_argument("--preloaded", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.preloaded:
        return fuzz()
    build()
    # Python is not built with the sanitizer, so its library has to be loaded before all others.
    libraries = [output_of("g++", f"-print-file-name={n}") for n in ("libasan.so", "libstdc++.so")]
    environment = os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0",
        "KETWAY_FUZZ_SEEDS": options.seeds,
    }
    return subprocess.run([sys.executable, __file__, "--preloaded"], env=environment).returncode


if __name__ == "__main__":
    sys.exit(main())
