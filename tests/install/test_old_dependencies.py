"""What configuring says of a dependency that is there, but too old."""

import sys

import pytest
from support.building import run
from support.companion import ROOT

OLD_HEADER = {"include/hwy/highway.h": "#define HWY_MAJOR 0\n#define HWY_MINOR 16\n"}


def package(name, version):
    return {
        f"lib/cmake/{name}/{name}-config.cmake": "",
        f"lib/cmake/{name}/{name}-config-version.cmake": f"set(PACKAGE_VERSION {version})",
    }


@pytest.mark.parametrize(
    ("files", "option", "complaint"),
    [
        (OLD_HEADER, "-DCMAKE_DISABLE_FIND_PACKAGE_hwy=ON", "Highway 0.16 is too old: 1.0.3 or"),
        (package("hwy", "1.0.1"), "-Dhwy_DIR=old/lib/cmake/hwy", "Highway 1.0.1 is too old"),
        (package("pybind11", "2.9.1"), "-Dpybind11_DIR=old/lib/cmake/pybind11", "2.9.1 is too old"),
    ],
)
def test_the_error_names_both_versions(tmp_path, files, option, complaint):
    for name, text in files.items():
        (path := tmp_path / "old" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    options = (
        option.replace("=old", f"={tmp_path}/old"),
        f"-DCMAKE_PREFIX_PATH={tmp_path}/old",
        f"-DPython_EXECUTABLE={sys.executable}",
    )
    said = run("cmake", "-S", ROOT, "-B", "build", *options, cwd=tmp_path, succeeds=False)
    assert complaint in " ".join(said.split())
