"""Every way of writing a matrix as text gives the clean file's result, or says what is unclear."""

import io

import numpy as np
import pytest
from gnuradio.bpring import read_channel
from gnuradio.bpring.io.errors import AmbiguousFile

H = np.array([[0.5 + 0.25j, -1.5 - 2j], [3 - 0.125j, 0.75 + 1j]])
CLEAN = "0.5+0.25j,-1.5-2j\n3-0.125j,0.75+1j\n"
GERMAN = "0,5+0,25i;-1,5-2i\n3-0,125i;0,75+i\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "h.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_channel(path, **options)

    return read


def savetxt(values, **options):
    file = io.StringIO()
    np.savetxt(file, values, **options)
    return file.getvalue()


SPELLINGS = {
    "clean": CLEAN,
    "savetxt": savetxt(H),
    "savetxt with header": savetxt(H, delimiter=",", header="measured\nrx by tx", footer="end"),
    "old savetxt": "(0.5+0.25j) (-1.5+-2j)\n(3+-0.125j) (0.75+1j)",
    "printed": str(H),
    "repr": repr(H.astype(np.complex64)),
    "list": f"H = np.array({H.tolist()})",
    "json": '{"H": [["0.5+0.25j", "-1.5-2j"], ["3-0.125j", "0.75+1j"]]}',
    "writematrix": CLEAN.replace("j", "i"),
    "capitals": "5E-1+0.25I,-1.5-2J\n3-1.25D-1i,.75+1.i",
    "spaces round the sign": "0.5 + 0.25i  -1.5 - 2i\n3 - 0.125i  0.75 + 1i",
    "space before the sign": "0.5 +0.25i  -1.5 -2i\n3 -0.125i  0.75 +1i",
    "space after the sign": "0.5+ 0.25i  -1.5- 2i\n3- 0.125i  0.75+ 1i",
    "unit first": "0.5+j0.25, -1.5 - j*2\n3 - 1i*0.125, j + 0.75",
    "unit as a factor": "0.5+0.25*i -1.5-2*1j\n3 - 0.125 * i 0.75+i",
    "matlab": "H = [0.5+0.25i, -1.5-2i; 3-0.125i, 0.75+1i];",
    "matlab script": "clear\nsnr = 10;\nH = [0.5+0.25i ...\n -1.5-2i; % a\n3-0.125i 0.75+i\n];",
    "matlab display": "H =\n 1.0e+02 *\n .005 + .0025i -.015 - .02i\n .03 - .00125i .0075 + .01i",
    "block comment": "%{\n1,2\n%}\n" + CLEAN,
    "octave": "# name: H\n# type: complex matrix\n (0.5,0.25) (-1.5,-2)\n (3,-0.125) (0.75,1)\n",
    "rows in brackets": "[0.5+0.25j, -1.5-2j]\n[3-0.125j, 0.75+1j]",
    "one line": "0.5+0.25j -1.5-2j; 3-0.125j 0.75+1j",
    "rows end in semicolons": CLEAN.replace("\n", ";\n"),
    "tabs": "0.5 +0.25j\t-1.5 - 2j\n3-0.125j\t0.75+1j",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "decimal commas in quotes": '"0,5+0,25i","-1,5-2i"\n' + '"3-0,125i","0,75+i"',
    "separator line": "sep=;\n" + GERMAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("Kanal für Büro 3\n" + GERMAN).encode("cp1252"),
    "typography": CLEAN.replace("-", "\u2212").replace(",", ",\u00a0"),
    "comments": "# a, 1\n// b\n" + CLEAN.replace("\n", "  # rx\n"),
    "empty rows": "\n,,\n" + CLEAN.replace("\n", ",,\n,,\n\n"),
    "empty column": ",0.5+0.25j,-1.5-2j\n,3-0.125j,0.75+1j",
    "title": "Channel 1\n2x2 run of 2024-05-01, 2.4 GHz [lab]\n" + CLEAN,
    "title in spaces": "Channel 1\n" + CLEAN.replace(",", " "),
    "header": "Lab,\ntx 1,tx 2\n" + CLEAN,
    "row labels": ",tx1,tx2\nrx1,0.5+0.25j,-1.5-2j\nrx2,3-0.125j,0.75+1j",
    "row labels with colons": "rx 1: 0.5+0.25j, -1.5-2j\nrx 2: 3-0.125j, 0.75+1j",
    "row labels with spaces": "rx 1  0.5+0.25j -1.5-2j\nrx 2  3-0.125j 0.75+1j",
    "row numbers": "rx,tx1,tx2\n1,0.5+0.25j,-1.5-2j\n2,3-0.125j,0.75+1j",
    "pandas": ",0,1\n0,(0.5+0.25j),(-1.5-2j)\n1,(3-0.125j),(0.75+1j)",
    "pandas without index": "0,1\n" + CLEAN,
    "markdown": "| a | b |\n|---|---|\n| 0.5+0.25j | -1.5-2j |\n| 3-0.125j | 0.75+1j |",
    "remarks": "a,b,note\n0.5+0.25j,-1.5-2j,door open\n3-0.125j,0.75+1j,",
    "numbered out of order": "tx2,tx1\n" + savetxt(H[:, ::-1], delimiter=","),
    "parts out of order": "im2 re2 im1 re1\n" + savetxt(H.view(float)[:, ::-1]),
    "labelled pairs": "re1,im1,re2,im2\n" + savetxt(H.view(float), delimiter=","),
    "labelled halves": "Re(a) Re(b) Im(a) Im(b)\n" + savetxt(np.hstack([H.real, H.imag])),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_gives_the_clean_result(read, name):
    np.testing.assert_allclose(read(SPELLINGS[name]), H, rtol=1e-15)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,0\n0,1", [[1, 0], [0, 1]]),
        ("[1,20;30,4]", [[1, 20], [30, 4]]),
        ("1,2;3,4", [[1, 2], [3, 4]]),
        ("1,5;2,5\n3,5;4", [[1.5, 2.5], [3.5, 4]]),
        ("[1 -1i; 1 1i]", [[1, -1j], [1, 1j]]),
        ("1\t-2i\n3\t-4i", [[1, -2j], [3, -4j]]),
        ("1 2\n3 4\n5 6", [[1, 2], [3, 4], [5, 6]]),
        ("2-j", [[2 - 1j]]),
    ],
)
def test_small_whole_numbers(read, text, expected):
    np.testing.assert_array_equal(read(text), expected)


def test_stacks_keep_their_shape(read):
    stack = np.arange(72).reshape(2, 3, 2, 6) * (1 + 0.123456j)
    np.testing.assert_allclose(read(str(stack)), stack)
    pages = "H(:,:,1) =\n" + CLEAN + "\nH(:,:,2) =\n" + savetxt(2 * H)
    np.testing.assert_array_equal(read(pages), [H, 2 * H])


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        ("A = [1 2; 3 4]; H = " + str(H), "variable", "H", H),
        (f"Hr = {H.real}\nHi = {H.imag}", "variable", "Hr,Hi", H),
        (savetxt(H.view(float)), "parts", "pairs", H),
        (savetxt(np.hstack([H.real, H.imag])), "parts", "halves", H),
        (savetxt(H.view(float)), "parts", "real", H.view(float)),
        ("0,707\n1,25", "decimal", "comma", [[0.707], [1.25]]),
        ("0,707\n1,25", "decimal", "point", [[0, 707], [1, 25]]),
        ("1,2\n" + CLEAN, "header", "yes", H),
        ("1,2\n" + CLEAN, "header", "no", [[1, 2], *H]),
        (CLEAN + "\n" + CLEAN, "shape", "2x2", [H, H]),
        (CLEAN * 40, "shape", "2x2", [H] * 40),
        ("rx1,rx2\n" + CLEAN, "axes", "tx,rx", H.T),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 9 else "",
)
def test_an_ambiguous_text_names_the_option_that_settles_it(read, text, option, value, expected):
    with pytest.raises(AmbiguousFile, match=f"h.txt: .*{option}='{value}'"):
        read(text)
    np.testing.assert_array_equal(read(text, **{option: value}), expected)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "no numbers"),
        ("just words", "no numbers"),
        ("1+j,2+j\n3+j", "line 2: this row has 1 numbers, but line 1 has 2"),
        ("0.5+O.2j,1+2j\n" + CLEAN, r"line 1: '0.5\+O.2j' is not a number"),
        ("x,0.5\n0.1,0.2\n0.3,0.4", "line 1: 'x'"),
        ("1,x\n2,3\n4,5", "line 1: 'x'"),
        ("0.5,(1.5)\n2.5,3.5", r"'\(1.5\)' is not"),
        ("tx1,tx2\n0.5,\n1.5,", "names 2 columns, but 1"),
        ("a=1+2j,3j\nb=4+5j,6j", "line 1: 'a=1"),
        ('0.5,"1,234.5"\n1,2', "'1,234.5' is not"),
        ("#N/A,#N/A\n" + CLEAN, "line 1: '#N/A'"),
        (CLEAN + "n/a,n/a", "line 3: 'n/a'"),
        ("50%,20%\n10%,5%", "no numbers|not a number"),
        ("1,,2\n3,4,5\n6,7,8", "line 1: column 2 is empty"),
        ("1,nan\n2,3", "row 1, column 2 is not a finite"),
        ("1,1e999\n2,3", "not a finite"),
        ("real part\n1 2\n3 4\nimaginary part\n5 6\n7 8", "line 4"),
        ("H = [1 2; 3 4]'", "not evaluated"),
        ("H = [1 2; 3 4] / sqrt(2)", "not evaluated"),
        ("H = 0.5 * [1 2\n3 4\n5 6\n]", "not evaluated"),
        ("[1 2; 3 4", "never closed"),
        ("[[1, 2], 3]", "do not nest"),
        ("[" * 99 + "1" + "]" * 99, "nest more than"),
        (str(np.zeros((99, 4, 4))), "hides part"),
        ("[1 -2i; 3 -4i]", "one number or two"),
        ("1.234;2,5\n3,5;4,5", "line 1"),
        ("rx,tx,re,im\n1,1,.5,.5\n1,2,.5,.5", "keep only real and imaginary"),
        ("mag,phase\n1.5,90\n2.5,45", "phases"),
        ("0,1j\n1,2j\n2,3j", "count the rows"),
        (bytes(range(256)), "not text"),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "bytes",
)
def test_a_damaged_text_is_refused_with_its_cause(read, text, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(text)


@pytest.mark.parametrize(
    "rows",
    [CLEAN, GERMAN.replace("+i", "+1i"), savetxt(H), SPELLINGS["spaces round the sign"] + "\n"],
)
def test_a_long_text_reads_as_a_short_one_does(read, rows):
    np.testing.assert_array_equal(read("Lab\n" + rows * 4000, shape="2x2"), [H] * 4000)
    with pytest.raises(ValueError, match="line 8002"):
        read("Lab\n" + rows * 4000 + "#N/A\n" + rows, shape="2x2")


def test_only_a_regular_table_may_be_very_long(read):
    rows = savetxt(np.tile(H, 8)) * 5200
    assert read(rows, shape="2x16").shape == (5200, 2, 16)
    with pytest.raises(ValueError, match="above 8 MiB must be one regular table"):
        read(f"H = [{rows}]")
