"""From a file's bytes to plain lines, with typography undone and comments removed."""

import codecs
import re
from itertools import takewhile

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u201c\u201d"), '"'),
    **dict.fromkeys(map(ord, "\r\f\x85\u2028\u2029"), "\n"),
    **dict.fromkeys(map(ord, "\x1a\u200b\u200e\u200f\ufeff"), ""),
}
_BINARY = re.compile(r"[\x00-\x08\x0e-\x1f]")
_BLOCK_MARK = re.compile(r"^ ?%([{}]) ?$", re.MULTILINE)
_NAME = re.compile(r"^# name: (\w+)$", re.MULTILINE)
# "50%" and a spreadsheet's "#N/A" are values, whose rows must not vanish as comments.
_COMMENT = re.compile(r"(?:(?<![0-9])%|//|#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])).*")
TOUCHSTONE = (
    "a Touchstone file, whose ports are not a channel's antennas; "
    "save the parameters from the transmitting to the receiving ports as .npy or .mat"
)
# What would pass for a comment decides what the numbers of these formats mean.
_OTHER_FORMATS = {
    r"^ *#([ \t]*([kmg]?hz|[syzgh]|ma|db|ri|r +[0-9.]+)\b){2,6}\s*(!|$)": TOUCHSTONE,
    r"^!.*\n# *$": TOUCHSTONE,
    r"\A%%MatrixMarket": "a Matrix Market file; save it as .npy or .mat",
}


def as_text(data: bytes) -> str | None:
    """The text, line for line, so that errors can give line numbers; None if it is none."""
    text = _decoded(data).replace("\r\n", "\n").translate(_PLAIN).rstrip("\0")
    return None if _BINARY.search(text) else text


def plain_text(data: bytes) -> str:
    if (text := as_text(data)) is None:
        raise ValueError("it is not text, nor a NumPy, MATLAB or HDF5 file, nor a Wi-Fi card's log")
    return text


def without_comments(text: str) -> str:
    for pattern, cause in _OTHER_FORMATS.items():
        if re.search(pattern, text[:10_000], re.IGNORECASE | re.MULTILINE):
            raise ValueError(f"it is {cause}")
    text = _without_block_comments(re.sub(" {2,}", " ", text))
    return _COMMENT.sub("", _NAME.sub(r"\1 =", text))


def opening_comments(text: str) -> list[str]:
    """Those before anything else, where `numpy.savetxt` puts its header."""
    lines = takewhile(lambda line: line.strip()[:1] in "#%", text[:10_000].split("\n"))
    return [re.sub(" +", " ", line.lstrip("#% ")) for line in lines if line.strip("#% ")]


def _decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:256].count(0) > len(data[:256]) // 3:
        encoding = "utf-16-le" if data[1:256:2].count(0) > data[:256:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Legacy code pages agree on digits and signs; they differ only in labels and comments.
        return data.decode(encoding or "cp1252", errors="replace")


def _without_block_comments(text: str) -> str:
    pieces = _BLOCK_MARK.split(text)
    kept = [pieces[0]]
    for mark, piece in zip(pieces[1::2], pieces[2::2], strict=True):
        kept.append("\n" * piece.count("\n") if mark == "{" else piece)
    return "".join(kept)
