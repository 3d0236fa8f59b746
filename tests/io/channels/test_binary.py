"""NumPy and MATLAB files."""

import os
import pickle
import sys
import zipfile

import numpy as np
import pytest
from gnuradio.bpring import read_channel
from gnuradio.bpring.io.errors import AmbiguousFile
from scipy.io import savemat

STACK = np.random.default_rng(0).normal(size=(20, 3, 4)).view(complex)
H = STACK[0]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save_v73(path, values):
    """As MATLAB lays it out: a text header, then HDF5 with reversed axes and compound numbers."""
    h5py = pytest.importorskip("h5py")
    stored = np.ascontiguousarray(values.T).view([("real", float), ("imag", float)])
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("H", data=stored).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("note", data=[[104], [105]]).attrs["MATLAB_class"] = np.bytes_("char")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "h.npy": lambda path: np.save(path, H),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(H).astype(">c16")),
    "h.npz": lambda path: np.savez(path, H),
    "settings.npz": lambda path: np.savez_compressed(path, h=H, snr=3, note=["a", "b"]),
    "v4.mat": lambda path: savemat(path, {"H": H}, format="4"),
    "v6.mat": lambda path: savemat(path, {"H": H, "snr": 3, "note": "lab"}),
    "v7.mat": lambda path: savemat(path, {"H": H}, do_compression=True),
    "struct.mat": lambda path: savemat(path, {"run": {"H": H, "snr": 3}}),
    "v73.mat": lambda path: save_v73(path, H),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_matrix(name):
    WRITERS[name](name)
    np.testing.assert_array_equal(read_channel(name), H)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_refused_by_name(name):
    WRITERS[name](name)
    os.truncate(name, os.path.getsize(name) // 2)
    with pytest.raises(ValueError, match=name):
        read_channel(name)


def test_the_contents_decide_the_format_even_in_a_pipe():
    np.save("h.npy", H)
    reader, writer = os.pipe()
    with open("h.npy", "rb") as file, open(writer, "wb") as pipe:
        pipe.write(file.read())
    np.testing.assert_array_equal(read_channel(f"/dev/fd/{reader}"), H)
    os.close(reader)


def test_a_file_that_crashes_scipy_is_refused():
    savemat("h.mat", {"H": H})
    with open("h.mat", "r+b") as file:
        file.seek(176)  # The type code of the real part.
        file.write(b"\x0e")
    with pytest.raises(ValueError, match="not a readable MATLAB file"):
        read_channel("h.mat")


def test_a_cell_array_is_explained():
    savemat("h.mat", {"H": np.array([H, H[:2]], object)})
    with pytest.raises(ValueError, match="H is a cell array"):
        read_channel("h.mat")


def test_without_h5py_the_message_says_how_to_save(monkeypatch):
    save_v73("h.mat", H)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match=r"'-v7'.*pip install h5py"):
        read_channel("h.mat")


def test_numpy_stacks_lead_and_matlab_pages_trail():
    np.save("h.npy", STACK)
    savemat("h.mat", {"H": STACK.transpose(1, 2, 0)})
    save_v73("v73.mat", STACK.transpose(1, 2, 0))
    for name in ("h.npy", "h.mat", "v73.mat"):
        np.testing.assert_array_equal(read_channel(name), STACK)


@pytest.mark.parametrize(
    ("name", "contents", "option", "value", "expected"),
    [
        ("h.npz", {"a": 2 * H, "b": H}, "variable", "b", H),
        ("h.mat", {"H_re": H.real, "H_im": H.imag}, "variable", "H_re,H_im", H),
        ("h.mat", {"H": STACK[:4].transpose(1, 2, 0)}, "axes", "rx,tx,time", STACK[:4]),
        ("h.mat", {"H": STACK.transpose(0, 2, 1)}, "axes", "time,tx,rx", STACK),
        ("h.npz", {"H": STACK.transpose(1, 2, 0)}, "axes", "rx,tx,time", STACK),
        ("h.npz", {"H": STACK[:8].transpose(1, 2, 0)}, "axes", "rx,tx,time", STACK[:8]),
        ("h.npz", {"H": np.stack([H.real, H.imag], -1)}, "parts", "pairs", H),
        ("h.npz", {"H": H[:2].ravel()}, "shape", "2x2", H[:2]),
    ],
)
def test_an_ambiguous_file_names_the_option(name, contents, option, value, expected):
    savemat(name, contents) if name.endswith("mat") else np.savez(name, **contents)
    with pytest.raises(AmbiguousFile, match=f"{option}='{value}'"):
        read_channel(name)
    np.testing.assert_array_equal(read_channel(name, **{option: value}), expected)


@pytest.mark.parametrize(
    "option", [{"variable": "G"}, {"axes": "rx"}, {"parts": "polar"}, {"shape": "big"}]
)
def test_a_wrong_option_is_named(option):
    np.savez("h.npz", H=H)
    with pytest.raises(ValueError, match=next(iter(option))):
        read_channel("h.npz", **option)


class MakesAFolder:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_nothing_is_unpickled():
    objects = np.array([MakesAFolder()] * 2)
    np.save("h.npy", objects)
    np.savez("h.npz", objects)
    with open("h.pkl", "wb") as file:
        pickle.dump(objects, file)
    for name in ("h.npy", "h.npz", "h.pkl"):
        with pytest.raises(ValueError, match="never loaded"):
            read_channel(name)
    assert not os.path.exists("unpickled")


def test_a_workbook_is_told_apart():
    with zipfile.ZipFile("h.xlsx", "w") as archive:
        archive.writestr("[Content_Types].xml", "")
    with pytest.raises(ValueError, match="save it as CSV"):
        read_channel("h.xlsx")


def test_sizes_past_the_limits_are_refused_unread():
    np.lib.format.open_memmap("huge.npy", "w+", np.complex64, (1 << 24, 4, 4))  # A sparse file.
    with pytest.raises(ValueError, match="past the limit of 134,217,728"):
        read_channel("huge.npy")
    with open("huge.txt", "w") as file:
        file.write("1 2\n" * 50_000)
        file.truncate(257 << 20)
    with pytest.raises(ValueError, match="up to 256 MiB"):
        read_channel("huge.txt")
    np.save("wide.npy", np.ones((300, 300), complex))
    with pytest.raises(ValueError, match="up to 64 receive antennas and 16 streams"):
        read_channel("wide.npy")


CELL = np.array([H, H[:2]], object)
RECORDS = np.array([(H,), (2 * H,)], [("H", object)])


@pytest.mark.parametrize(
    ("name", "contents", "complaint"),
    [
        ("h.mat", {"H": CELL, "snr_db": [0, 5, 10]}, "H is a cell array"),
        ("h.mat", {"run": {"H": CELL, "snr": 3}}, "run.H is a cell array"),
        ("h.mat", {"runs": RECORDS, "snr_db": [0, 5, 10]}, "runs is a struct array"),
        ("h.mat", {"H": np.eye(2, dtype=bool), "snr_db": [0, 5, 10]}, "H is of type logical"),
        ("h.mat", {"H": 1j, "snr_db": [0, 5, 10]}, "several variables"),
        ("h.npz", {"H": np.array({"a": H}), "snr_db": np.eye(3)}, "H holds pickled"),
    ],
)
def test_another_variable_is_not_taken_for_one_that_cannot_be_read(name, contents, complaint):
    savemat(name, contents) if name.endswith("mat") else np.savez(name, **contents)
    with pytest.raises(ValueError, match=complaint):
        read_channel(name)


def test_cells_that_cannot_be_meant_are_no_obstacle():
    for contents in {"H": H, "results": CELL}, {"A": H, "names": np.array(["a", "bc"], object)}:
        savemat("h.mat", contents)
        np.testing.assert_array_equal(read_channel("h.mat"), H)


def test_a_second_array_in_a_npy_file_is_not_dropped():
    with open("h.npy", "wb") as file:
        np.save(file, H)
        np.save(file, H)
    with pytest.raises(ValueError, match="bytes follow its array"):
        read_channel("h.npy")


def test_plain_hdf5_keeps_its_axes_and_octaves_are_reversed():
    h5py = pytest.importorskip("h5py")
    with h5py.File("h.h5", "w") as file:
        file["run/H"], file["run/note"], file["snr"] = STACK, "lab", 3
    with h5py.File("octave.h5", "w") as file:
        file["H/type"] = np.bytes_("complex matrix")
        file["H/value"] = H.T.copy().view([("real", float), ("imag", float)])
        file["H"].attrs["OCTAVE_NEW_FORMAT"] = 1
    for options in {}, {"variable": "run.H"}, {"variable": "/run/H"}:
        np.testing.assert_array_equal(read_channel("h.h5", **options), STACK)
    np.testing.assert_array_equal(read_channel("octave.h5"), H)
    with h5py.File("h.h5", "r+") as file:
        file["run/H"].attrs["scale_factor"] = 0.5
    with pytest.raises(ValueError, match="scale_factor, which is not applied"):
        read_channel("h.h5")


def test_whole_matrices_of_a_stack_may_be_nan():
    h = STACK.copy()
    h[3] = np.nan
    np.save("h.npy", h)
    np.testing.assert_array_equal(read_channel("h.npy"), h)
    h[5, 1, 0] = np.nan
    np.save("h.npy", h)
    with pytest.raises(ValueError, match="row 2, column 1 of matrix 6"):
        read_channel("h.npy")
