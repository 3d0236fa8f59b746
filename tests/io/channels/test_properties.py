"""The reader gives back whatever was written, and fails on anything else only with ValueError."""

import contextlib
import io

import numpy as np
import pytest
from gnuradio.bpring import read_channel
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

matrices = arrays(
    complex,
    st.tuples(st.integers(1, 5), st.integers(2, 4)),
    elements=st.complex_numbers(max_magnitude=1e30, allow_subnormal=False),
).filter(lambda h: h.imag.any())


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "channel"


@st.composite
def notations(draw):
    """A function that writes a matrix in one combination of habits."""
    unit, gap = draw(st.sampled_from("ij")), draw(st.sampled_from(["", " "]))
    cell = draw(st.sampled_from(["{}", "({})", '"{}"']))
    separator = draw(st.sampled_from([",", ", ", ";", "\t", "  "]))
    mark = "." if "," in separator else draw(st.sampled_from(".,"))
    newline = draw(st.sampled_from(["\n", "\r\n", "\n\n", " % note\n"]))
    title = draw(st.sampled_from(["", "# rx by tx\n", "Büro 2, morning\n"]))
    opening, between, closing = "", newline, newline
    if separator != ";":
        frames = [
            ("", newline, ""),
            ("H = [", ";" + newline, "];"),
            ("[[", "]," + newline + "[", "]]"),
        ]
        opening, between, closing = draw(st.sampled_from(frames))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    def spell(z):
        text = f"{z.real!r}{gap}{'-' if z.imag < 0 else '+'}{gap}{abs(z.imag)!r}{unit}"
        return cell.format(text.replace(".", mark))

    def write(h):
        rows = [separator.join(map(spell, row)) for row in h.tolist()]
        return (title + opening + between.join(rows) + closing).encode(encoding)

    return write


@given(matrices, notations())
def test_any_notation_gives_the_matrix_back(path, h, write):
    path.write_bytes(write(h))
    np.testing.assert_array_equal(read_channel(path), h)


@given(matrices, notations(), st.data())
def test_a_typing_slip_never_loses_a_row_silently(path, h, write, data):
    marked = h.copy()
    marked.flat[data.draw(st.integers(0, h.size - 1))] = 777 + 1j
    slip = write(marked).replace(b"777", b"7x7").replace(b"7\x007\x007", b"7\x00x\x007")
    path.write_bytes(slip)
    with pytest.raises(ValueError, match=r"line \d"):
        read_channel(path)


def check_read_or_refused(path, content):
    path.write_bytes(content)
    with contextlib.suppress(ValueError):
        h = read_channel(path)
        assert h.dtype == complex and h.ndim >= 2 and h.size and np.isfinite(h).all()


@given(st.lists(st.sampled_from([*'012.,;+-ije[]()=*#%"H \t\n', "...", "nan", "re", "im"])))
def test_any_text_is_read_or_refused(path, pieces):
    check_read_or_refused(path, "".join(pieces).encode())


SAVERS = [np.save, np.savez, np.savez_compressed]


@given(st.sampled_from(SAVERS), st.integers(0, 999), st.integers(0, 255))
def test_any_damaged_byte_is_read_or_refused(path, save, position, value):
    file = io.BytesIO()
    save(file, np.eye(2) + 1j)
    content = bytearray(file.getvalue())
    content[position % len(content)] = value
    check_read_or_refused(path, bytes(content))
