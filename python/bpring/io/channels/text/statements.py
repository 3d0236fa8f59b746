"""Gives every line of a text to a variable: as a plain row, a bracketed one, or as code."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..variables import Unread
from .brackets import CLOSING, OPENING, Page, Row, bracket_end, bracketed_page
from .cells import REAL, join_bracketed_pairs

UNNAMED = "unnamed"

_WORD = r"[A-Za-z_][\w.]*"
_PAGE = r"\(:, ?:(?P<page>(?:, ?[0-9]{1,9})+)\)"
_PARENTS = r'(?:[{ ]{0,9}"\w+": ?(?=\{))*'  # In JSON.
_NAME = rf'{_PARENTS}[{{ \t"]{{0,9}}(?P<name>{_WORD})(?:{_PAGE})?"? ?[=:]'
_LITERAL = re.compile(rf"(?:{_NAME})?[ \t]*{OPENING}")
_HEADING = re.compile(rf"\s*(?P<name>{_WORD})?(?:{_PAGE})? ?=")
_INDEX = r" ?[({\[][^;]{0,99}?[)}\]]"
_ASSIGNMENT = re.compile(rf"(?<![\w.])({_WORD})(?=(?:{_INDEX})? ?[-+*/^.@]{{0,2}}=(?!=)([^;]*))")
_IN_PLACE = re.compile(
    r"\s*(?:np\.(?:fill_diagonal|random\.shuffle)\("
    r"|(?=\w+ ?(?:[*/^']|\+\+|--|\.(?!shape|tofile)\S)))(\w+)"
)
_NEXT_STATEMENT = re.compile(rf'(?:;|,(?= ?"))(?= ?"?{_WORD}"? ?[=:][^\[;]{{0,40}}\[)')
_PROMPT = re.compile(r"\s*(?:>>+|octave(?::[0-9]+)?>|In \[[0-9]+\]:)")
_ARRAY_CODE = re.compile(
    r"^ ?[\[{]|\[[-0-9]"
    r"|\b(?!(?:sqrt|log[0-9]*|exp|abs|db2pow|linspace|a?range|size|len(?:gth)?)\()\w+\("
)
_SCALE = re.compile(rf"\s*({REAL}) \*")
_OPERATOR = re.compile(r"\s*(?:\.?[*/×] ?(?:[0-9(]|(?:np\.)?sqrt)|\)?\.(?:T\b|'))")
_SPARSE = re.compile(r"\s*\([0-9]+, ?[0-9]+\) (?:->|[-0-9])")


def _assignments(row: str) -> Iterator[tuple[str, str]]:
    """(name, value), except for the keywords of a call."""
    for match in _ASSIGNMENT.finditer(row) if "=" in row else ():
        if row.count("(", 0, match.start()) <= row.count(")", 0, match.start()):
            yield match[1], match[2]


@dataclass
class Script:
    """The pages of each variable, and the variables whose values only running it would give."""

    pages: dict[str, list[Page]] = field(default_factory=dict)
    unread: dict[str, Unread] = field(default_factory=dict)
    _name: str = UNNAMED
    _plain: Page | None = None

    def read(self, text: str) -> "Script":
        position, line = 0, 1
        while position < len(text):
            end = self._statement(text, position, line)
            line += text.count("\n", position, end)
            position = end
        return self

    def _statement(self, text: str, start: int, line: int) -> int:
        """Takes one line, or more if a bracket opens, and returns where it stopped."""
        if literal := _LITERAL.match(text, start):
            end = bracket_end(text, literal.end(), line)
            closing = re.compile(CLOSING % literal["wrappers"].count("(")).match(text, end)
            self._begin(literal)
            if closing:
                self._add(bracketed_page(text[literal.end() : end], line), literal)
                return closing.end()
            stop = text.find("\n", end) + 1 or len(text)
            self._computed(self._name, line, text[start:stop])
            return stop
        end = text.find("\n", start) + 1 or len(text)
        if following := _NEXT_STATEMENT.search(text, start, end):
            end = following.end()
        row = text[start:end].rstrip()
        if (heading := _HEADING.fullmatch(row)) and (heading["name"] or heading["page"]):
            self._begin(heading)
            self._plain = self._add(Page(), heading)
        elif _OPERATOR.match(row):
            self._computed(self._name, line, row)
        elif self._is_code(row, line):
            self._plain = None
            if row.count("[") > row.count("]"):
                return bracket_end(text, text.index("[", start), line)
        elif row.strip(',;|"-=:{} \t'):
            self._plain = self._plain or self._add(Page(), None)
            self._take(row, line, self._plain)
        return end

    def _begin(self, match: re.Match[str]) -> None:
        """A name that is given twice holds two matrices, of which the user must choose one."""
        name, self._plain = match["name"], None
        # Octave lists the pages of "S =" as those of "ans".
        headed = self._name in self.pages and all(
            p.index or not p.rows for p in self.pages[self._name]
        )
        if name and not (match["page"] and name in ("ans", "val") and headed):
            again = name in self.pages and not match["page"] and name not in self.unread
            self._name = f"{name}_{len(self.pages) + 1}" if again else name
            if name in self.unread and not (match["page"] and name in self.pages):
                del self.unread[name]
                self.pages.pop(name, None)

    def _add(self, page: Page, match: re.Match[str] | None) -> Page:
        if match and match["page"]:
            page.index = tuple(map(int, match["page"][1:].split(",")))
        self.pages.setdefault(self._name, []).append(page)
        return page

    def _take(self, row: str, line: int, page: Page) -> None:
        if re.search(r'": ?\[[\[" ]*[-0-9]', row):
            raise ValueError(f"line {line}: its lists nest in a way that is not read; save as .npy")
        if _SPARSE.match(row):
            raise ValueError(f"line {line}: it lists a sparse matrix; print full() of it")
        if (
            (scale := _SCALE.fullmatch(row))
            and page.scale == 1
            and not any(re.match(r"\s*[-0-9]+[. ]", above.text) for above in page.rows)
        ):
            page.scale = float(scale[1].replace("d", "e"))
        else:
            page.rows.append(Row(line, join_bracketed_pairs(row)))

    def _is_code(self, row: str, line: int) -> bool:
        """Notes what the line would change. A setting, such as "snr = 10", is left as a title."""
        known = set(self.pages) - {UNNAMED}
        changed = [match[1]] if (match := _IN_PLACE.match(row)) and match[1] in known else []
        if re.fullmatch(r"\s*(load|eval|run)(\(.*| \S+\.\S+)", row):
            changed += known
        if several := re.match(r"\s*[\[(]?(\w+(?:[, ]+[\w~]+)+)[\])]? ?=(?!=).*\(", row):
            changed += known & set(re.findall(r"\w+", several[1]))
        typed, is_code = _PROMPT.match(row), False
        for name, value in _assignments(row[:1000]):
            uses = {word.partition(".")[0] for word in re.findall(_WORD, value)}
            if name in known or (name in uses and re.search("[*/']", value)):
                changed.append(name)
            # What is typed at a prompt counts only once it has been printed.
            elif not typed and (uses & known or _ARRAY_CODE.search(value)):
                self._computed(name, line, row)
                is_code = True
        for name in changed:
            self._computed(name, line, row)
        return bool(changed or typed or is_code)

    def _computed(self, name: str, line: int, code: str) -> None:
        code = " ".join(code.split())
        shown = code if len(code) < 50 else f"{code[:20]} ... {code[-25:]}"
        cause = f"depends on line {line}, {shown!r}, which is not evaluated; write the numbers out"
        self.unread[name] = Unread(cause)
