"""Fuzzes the reader, and tests the transpiler and its checker, on a sanitized build of native/.

The build has the address and undefined-behaviour sanitizers. It is also optimised at link time,
which lets GCC refuse two different definitions of one name in a module. It needs GCC, CMake and
nanobind, and goes in build/sanitized.
"""

import argparse
import os
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build" / "sanitized"
MODULES = ("reader", "writer", "kernels", "checker")
FLAGS = (
    "-O1 -g1 -D_GLIBCXX_ASSERTIONS -flto=auto -Werror=odr -Werror=lto-type-mismatch "
    "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
)
TESTS = (
    "tests/fuzz",
    "tests/transpile/test_dynamic.py",
    "tests/transpile/test_noise.py",
    "tests/transpile/test_random_circuits.py",
    "tests/transpile/verify/test_proofs.py",
)


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def build() -> None:
    import nanobind

    settings = {
        "CMAKE_BUILD_TYPE": "None",
        "CMAKE_CXX_COMPILER": "g++",
        "CMAKE_CXX_FLAGS": FLAGS,
        "Python_EXECUTABLE": sys.executable,
        "nanobind_DIR": nanobind.cmake_dir(),
    }
    output_of("cmake", "-S", ROOT, "-B", BUILD, *(f"-D{k}={v}" for k, v in settings.items()))
    jobs = str(len(os.sched_getaffinity(0)))
    subprocess.run(["cmake", "--build", BUILD, "--parallel", jobs], check=True)


def run_tests(tests: list[str]) -> int:
    """Runs them with the sanitized modules in the place of the installed ones."""
    import pytest

    for module in MODULES:
        name = f"ketway._native.{module}"
        spec = spec_from_file_location(name, next(BUILD.glob(f"{module}.*.so")))
        sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    from ketway._native import checker, kernels, reader, writer

    assert {Path(each.__file__).parent for each in (checker, kernels, reader, writer)} == {BUILD}
    # Without capture, a sanitizer's report outlives the process that it ends.
    return pytest.main(["-q", "-x", "--capture=no", *tests])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", help="in place of the usual selection")
    parser.add_argument("--seeds", default="0:4", metavar="FIRST:COUNT", help="for the fuzzing")
    parser.add_argument("--preloaded", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.preloaded:
        return run_tests(options.tests or [str(ROOT / test) for test in TESTS])
    try:
        build()
    except subprocess.CalledProcessError as error:
        return error.returncode
    # Python is not built with the sanitizer, so its library has to be loaded before all others.
    libraries = [output_of("g++", f"-print-file-name={n}") for n in ("libasan.so", "libstdc++.so")]
    environment = os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0",
        "KETWAY_FUZZ_SEEDS": options.seeds,
    }
    command = [sys.executable, __file__, "--preloaded", *options.tests]
    return subprocess.run(command, env=environment).returncode


if __name__ == "__main__":
    sys.exit(main())
