"""Octave's text format. The entries are laid out as Octave 7.3 writes them."""

import gzip

import numpy as np
import pytest
from gnuradio.bpring import read_channel


def entry(name, kind, rest):
    return f"# name: {name}\n# type: {kind}\n{rest}\n\n\n"


SQUARE = "# rows: 2\n# columns: 2\n"
MATRIX = entry("H", "complex matrix", f"{SQUARE} (1,2) (3,4)\n (5,6) (7,8)")
H = [[1 + 2j, 3 + 4j], [5 + 6j, 7 + 8j]]
SNRS = entry("snr_db", "matrix", "# rows: 1\n# columns: 3\n 0 5 10")
NOTE = entry("note", "string", "# elements: 1\n# length: 7\n1 2\n3 4")


def cell(name, inside):
    return entry(name, "cell", "# rows: 1\n# columns: 2\n" + 2 * inside)


@pytest.fixture
def read(tmp_path):
    def read(text, encode=str.encode, **options):
        (tmp_path / "h.mat").write_bytes(encode(f"# Created by Octave 7.3.0\n{text}"))
        return read_channel(tmp_path / "h.mat", **options)

    return read


@pytest.mark.parametrize(
    ("kind", "rest", "expected"),
    [
        ("global matrix", f"{SQUARE} 1 2\n 3 4", [[1, 2], [3, 4]]),
        ("int8 matrix", "# ndims: 2\n 2 2\n 1\n 3\n 2\n 4", [[1, 2], [3, 4]]),
        ("diagonal matrix", f"{SQUARE}1\n2", [[1, 0], [0, 2]]),
        ("float complex diagonal matrix", f"{SQUARE}(0,1)\n(0,2)", [[1j, 0], [0, 2j]]),
        ("permutation matrix", "# size: 3\n# orient: c\n2\n3\n1", np.eye(3)[:, [1, 2, 0]]),
        ("sparse complex matrix", f"# nnz: 2\n{SQUARE}2 1 (0,2)\n2 2 (3,0)", [[0, 0], [2j, 3]]),
        ("complex scalar", "(1,2)", [[1 + 2j]]),
    ],
)
def test_each_type(read, kind, rest, expected):
    np.testing.assert_array_equal(read(entry("A", kind, rest)), expected)


def test_a_stack_is_in_column_order(read):
    text = entry("S", "matrix", "# ndims: 3\n 3 2 20\n" + "\n".join(map(str, range(120))))
    np.testing.assert_array_equal(read(text), np.arange(120).reshape(20, 2, 3).transpose(0, 2, 1))


def test_what_stands_beside_the_matrix_is_told_apart(read):
    snr = entry("snr", "double_range", "# base, limit, increment\n0 6 2")
    run = entry("run", "scalar struct", f"# ndims: 2\n 1 1\n# length: 2\n{MATRIX}{NOTE}")
    np.testing.assert_array_equal(read(snr + cell("names", NOTE) + run), H)
    np.testing.assert_array_equal(read(run + SNRS, variable="run.H"), H)
    np.testing.assert_array_equal(read(MATRIX, lambda text: gzip.compress(text.encode())), H)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (cell("H", MATRIX) + SNRS, "H is a cell array"),
        (MATRIX.rpartition(" (5")[0], "2 of its 4 numbers"),
        (MATRIX + "H = H / 2", "not a readable Octave file"),
        (entry("H", "cell", f"{SQUARE}{MATRIX}"), "H is cut short"),
    ],
    ids=range(4),
)
def test_the_rest_is_refused(read, text, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(text)
