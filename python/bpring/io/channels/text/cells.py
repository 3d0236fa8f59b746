"""From one row of text to its cells, and from a cell to a number."""

import re

REAL = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf|nan)"
_IMAGINARY = rf"(?:{REAL}(?: ?\* ?1?| )?[ij]|(?:1?[ij] ?\* ?|[ij] ?){REAL}|[ij])"
_SIGN = r"[+-] ?(?:[+-] ?)?"
_FORMS = (
    re.compile(rf"(?P<re>(?:{_SIGN})?{REAL})(?: ?(?P<im>{_SIGN}{_IMAGINARY}))?"),
    re.compile(rf"(?P<im>(?:{_SIGN})?{_IMAGINARY})(?: ?(?P<re>{_SIGN}{REAL}))?"),
)
_LONGEST_CELL = 400

_HIDDEN = {ord(mark): 0xE000 + ord(mark) for mark in ",;| \t"}  # Private-use characters.
_SHOWN = {hidden: mark for mark, hidden in _HIDDEN.items()}
_ROW_LABEL = re.compile(r"[ \t]?([A-Za-z][\w ]{0,20}:)[ \t]")
_QUOTED = re.compile(r'"([^"]*)"')
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")
_BRACKETED_PAIR = re.compile(rf"(?<!\w)\( ?([+-]?{REAL}) ?, ?([+-]?{REAL}) ?\)", re.IGNORECASE)
# "1 -2i": one number as NumPy prints it, but two as MATLAB reads it.
_LOOSE_SIGN = re.compile(rf"(?<![^ \t])([+-]?{REAL}) ([+-]{_IMAGINARY})(?![^ \t])", re.IGNORECASE)


def number(cell: str) -> complex | None:
    """The value of a cell such as "1.5", "(1-2j)" or "1 + j*2"; None if it has none."""
    if len(cell) > _LONGEST_CELL or "_" in cell or not cell.isascii():
        return None
    if cell.startswith("(") and not re.search("[ijIJ]", cell):
        return None  # To a spreadsheet, "(1.5)" is negative.
    try:
        return complex(cell.replace("i", "j"))
    except ValueError:
        cell = cell.lower()
    if cell.startswith("(") and cell.endswith(")"):
        cell = cell[1:-1].strip()
    for form in _FORMS:
        if match := form.fullmatch(cell):
            imaginary = re.sub(r"\* ?1?[ij]$|1?[ij] ?\*|[ij]$|[ij](?!nf)", "", match["im"] or "0")
            return complex(_signed(match["re"] or "0"), _signed(imaginary))
    return None


def _signed(term: str) -> float:
    digits = term.lstrip("+- ")
    negative = term[: len(term) - len(digits)].count("-") % 2
    return float(digits.replace("d", "e") or 1) * (-1 if negative else 1)


def has_decimal_comma(row: str) -> bool:
    """Whether a comma stands between two digits, where it might be a decimal mark."""
    return bool(_DECIMAL_COMMA.search(row))


def has_loose_sign(row: str) -> bool:
    return bool(_LOOSE_SIGN.search(row))


def join_bracketed_pairs(row: str) -> str:
    """Turn "(1,2)", which is how C++, Fortran and Octave write a complex number, into "1+2j"."""
    return _BRACKETED_PAIR.sub(r"\1+\2j", row) if "(" in row else row


def split_cells(row: str, decimal_comma: bool, join_loose_signs: bool) -> list[str]:
    """The cells, with empty ones kept except at the end, and with points as decimal marks."""
    # Spreadsheets quote the cells whose decimal comma is also the separator.
    commas_separate = "," in row and '"' in row and not re.search(r"[;\t]", row)
    if decimal_comma and not commas_separate:
        row = _DECIMAL_COMMA.sub(".", row)
    if label := _ROW_LABEL.match(row):
        return [label[1], *_split(row[label.end() :], join_loose_signs)]
    if '"' not in row:
        return _split(row, join_loose_signs)
    row = _QUOTED.sub(lambda cell: _unquoted(cell[1], decimal_comma), row)
    return [cell.translate(_SHOWN) for cell in _split(row, join_loose_signs)]


def split_labels(row: str) -> list[str]:
    """A header's cells. Neither "H(1,2)", "time (s)" nor "tx 1" is split."""
    row = re.sub(r"[(\[][^()\[\]]{1,20}[)\]]", lambda inner: inner[0].translate(_HIDDEN), row)
    if not re.search(r"[,;|\t]", row):
        row = re.sub(r"(?<=[A-Za-z]) (?=[(\[])", " ".translate(_HIDDEN), row)
        joined, count = re.subn(r"(?<=[A-Za-z]) (?=[0-9]+(?: |$))", " ".translate(_HIDDEN), row)
        row = joined if count > 1 else row
    return [cell.translate(_SHOWN) for cell in split_cells(row, False, False)]


def _split(row: str, join_loose_signs: bool) -> list[str]:
    row = row.replace("'", "").rstrip(",;| \t")
    for separator in ";|,":
        if separator in row:
            return [cell.strip() for cell in row.split(separator)]
    pieces = [piece.strip() for piece in row.split("\t") if piece.strip()]
    if len(pieces) > 1 and not any(map(_holds_several_numbers, pieces)):
        return pieces
    row = re.sub(r"(?<=[(*]) | (?=[)*])| (?=[+-] )|(?<=[+-]) ", "", row)
    return (_LOOSE_SIGN.sub(r"\1\2", row) if join_loose_signs else row).split()


def _unquoted(cell: str, decimal_comma: bool) -> str:
    """A quoted cell, changed so that no separator can split it."""
    return (_DECIMAL_COMMA.sub(".", cell) if decimal_comma else cell).strip().translate(_HIDDEN)


def _holds_several_numbers(piece: str) -> bool:
    return " " in piece and number(piece) is None and number(piece.split()[0]) is not None
