"""The row that names a table's columns, among titles, comments and a row of units."""

import re
from collections.abc import Callable, Iterator
from itertools import compress

from radtrace.core.errors import InputError
from radtrace.io import dialects
from radtrace.io.settings import Settings, parse_line
from radtrace.io.text import Text

MAX_PREAMBLE_LINES, MAX_PREAMBLE = 10_000, 500_000  # lines and characters above the numbers
#: Gives what each of the names in a row stands for, or "" if the reader does not know it.
Vocabulary = Callable[[list[str]], list[str]]

_LABEL = re.compile(r"^(?:columns?|data|header|units?)(?::| (?![,;]))", re.IGNORECASE)
_POINT = re.compile(r", Point: (?:\([^()]*\)|[\d.E+-]+)", re.IGNORECASE)  # COMSOL's probe
_UNIT = re.compile(
    r"|1|a_u|[kmgt]?hz|(?:1|rad)_[cmunk]?m|[cmunk]?m(?:_1)?|deg(?:rees)?|rad|db|ohms?|ω"
)


def _filled(fields: list[str]) -> list[str]:
    """Return the fields without the empty ones that a spreadsheet adds at the end."""
    return fields[: max((i + 1 for i, field in enumerate(fields) if field), default=0)]


def _splittings(line: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each way to split a row of words, with the delimiter that it suggests."""
    line = _POINT.sub("", _LABEL.sub("", line.lstrip("#%! ")).lstrip(" "))
    for delimiter in dialects.DELIMITERS[:-1]:
        yield delimiter, _filled(dialects.split(line, delimiter))
    # In aligned columns a heading may have several words; elsewhere only a unit joins the last.
    yield " ", re.split(r"\s{2,}", line.strip())
    yield " ", dialects.split(re.sub(r" (?=[(\[])", "", " ".join(line.split())), " ")
    yield " ", line.split()


def _is_row(line: str, after_header: bool) -> bool:
    """Whether a line holds data. After a header, one number is enough, however damaged the rest."""
    numeric = any if after_header else all
    rows = ([f for f in dialects.split(line, d) if f] for d in dialects.DELIMITERS)
    return any(row[1:] and numeric(dialects.number(f) is not None for f in row) for row in rows)


class Header:
    """A line that is read as `headings`, of which so many are `known`. Rows follow its `end`."""

    def __init__(self, text: Text, line: int, vocabulary: Vocabulary, example: str) -> None:
        self.text, self.line, self.end, self.example = text, line, line, example
        ways = [
            (sum(map(bool, vocabulary([dialects.name(x) for x in fields]))), delimiter, fields)
            for delimiter, fields in _splittings(text.lines[line - 1])
        ]
        # Spaces also stand inside headings, so the most known names need not be the right way.
        plain = (way for way in ways if way[0] >= 2 and (way[1] != " " or way[0] == len(way[2])))
        self.known, self.delimiter, self.headings = next(plain, max(ways, key=lambda way: way[0]))
        if self.known >= 2 and line < len(text.lines):
            self._join_units(text.lines[line])
        self.names = [dialects.name(heading) for heading in self.headings]
        self.meanings = vocabulary(self.names)

    def _join_units(self, below: str) -> None:
        """If the line `below` is a row of units, join each to its heading."""
        for _, fields in _splittings(below):
            units = [dialects.name(field) for field in fields[: len(self.headings) + 1]]
            whole = not re.search("[,;\t]", "".join(fields))
            worded = set(units) - {"", "1"} or set(fields) - {""} in ({"-"}, {"[-]"}, {"(1)"})
            if whole and worded and all(map(_UNIT.fullmatch, units)):
                names = map(dialects.name, self.headings)
                for i, (name, unit) in enumerate(zip(names, units, strict=False)):
                    if unit not in ("", "1", "a_u") and not name.endswith(f"_{unit}"):
                        self.headings[i] += f" ({fields[i]})"
                self.end += 1
                return

    def fit(self, row: str) -> tuple[bool, str]:
        """Return whether `row` fits, and its delimiter, which NumPy does not give the header.

        A row fits if it has a field for each heading, and numbers under two or more known names.
        """
        merits = {}
        for delimiter in self.delimiter, *dialects.DELIMITERS:
            fields = _filled(dialects.split(dialects.uncommented(row), delimiter))
            numbers = sum(dialects.number(x) is not None for x in compress(fields, self.meanings))
            fits = numbers >= 2 and len(fields) == len(self.headings)
            # A row that will be refused must still be counted by a delimiter that it has.
            merits[delimiter] = fits, fits * numbers, delimiter in row
        best = max(merits, key=merits.__getitem__)
        return merits[best][0], best

    def error(self, fault: str) -> InputError:
        """Return the error that blames the header, and shows one that works."""
        cause = f"the header row {','.join(self.headings)[:80]!r} {fault}"
        return self.text.error(self.line, f"{cause}; a header that works is {self.example}")


def find_header(text: Text, vocabulary: Vocabulary, example: str) -> Header:
    """Return the last row before the numbers that has two or more names of the `vocabulary`."""
    sure: list[Header] = []
    possible: list[Header] = []  # comments with other words too: headers only if the rows fit
    row, size, end = "", 0, 0
    for line, content in enumerate(text.lines, start=1):
        size += len(content)
        if line > MAX_PREAMBLE_LINES or size > MAX_PREAMBLE:
            raise text.error(line, "the text above the first row of numbers is past the limit")
        if not content or line <= end or parse_line(content)[0]:
            continue
        header, comment = Header(text, line, vocabulary, example), dialects.is_comment(content)
        if header.known >= 2:
            prose = comment and header.known < sum(map(bool, header.headings))
            (possible if prose else sure).append(header)
            end = header.end
        elif not comment:
            fits = possible and possible[-1].fit(content)[0]
            if fits or _is_row(content, after_header=bool(sure)):
                row = content
                break
    for header in sure[-1:] or reversed(possible):
        fits, header.delimiter = header.fit(row)
        if fits or sure:
            return header
    Settings(text, line + 1)  # a newer format version would explain it
    advice = f"a header that works is {example}"
    if not row:
        raise text.error(1, f"no header row, and no rows of numbers, follow; {advice}")
    cause = "no header row of known names precedes this row: add one that names each column"
    raise text.error(line, f"{cause}; {advice}")
