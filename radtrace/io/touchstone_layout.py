"""The structure of a Touchstone file: its option line, its keywords, and a matrix per frequency.

scikit-rf's own parser takes the option line in one order only, reads some comments as keywords,
and counts neither the records nor the numbers in one.
"""

import math
import re
from collections.abc import Iterator
from itertools import takewhile
from warnings import warn

import numpy as np

from radtrace.core.arrays import Complex, Real
from radtrace.core.errors import InputError, RadtraceWarning
from radtrace.io import dialects
from radtrace.io.columns import HERTZ
from radtrace.io.text import Text

#: The choices on the option line, each with its default first.
OPTIONS = {
    "unit": ("ghz", "hz", "khz", "mhz"),
    "parameter": ("s", "y", "z", "h", "g"),
    "format": ("ma", "db", "ri"),
}
_KEYWORDS = (
    *("version", "number of ports", "two port data order", "number of frequencies", "reference"),
    *("number of noise frequencies", "matrix format", "mixed mode order", "network data"),
    *("noise data", "end"),
)
_NAME = re.compile(r"\.(?:[syzhg](\d{1,9})p|ts)$", re.IGNORECASE)


def _contents(text: Text) -> Iterator[tuple[int, str]]:
    """Yield the lines that hold more than a comment, in lower case."""
    for line, content in enumerate(text.lines, start=1):
        if words := content.partition("!")[0].strip().lower():
            yield line, words


def _options(words: str) -> dict[str, str]:
    """Return what an option line states, in any order. A word that has no place is "stray"."""
    options: dict[str, str] = {}
    for word in re.sub(r"\br[=\s]*(?=[\d.(+])", "r ", words[1:]).split():
        kind = next((kind for kind, choices in OPTIONS.items() if word in choices), None)
        if kind and kind not in options:
            options[kind] = word
        elif word == "r" and "r" not in options:
            options["r"] = ""  # and may stay so, if comments give the ports' impedances
        elif "r" in options and dialects.number(word) is not None:
            options["r"] += f" {word}"
        elif word not in ("ohm", "ohms"):
            return {"stray": word[:30]}
    return options


def is_touchstone(text: Text) -> bool:
    """Tell a Touchstone file by its name or, since a pipe has none, by its first words."""
    words = next(_contents(text), (0, ""))[1]
    has_options = words.startswith("#") and bool(set(_options(words)) - {"stray"})
    return has_options or words.startswith("[version]") or bool(_NAME.search(text.name))


class Layout:
    """What a file declares, and its rows of network data with their lines."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.keywords: dict[str, str] = {}  # the option line is that of "#"
        self.lines: dict[str, int] = {}
        self.rows: list[tuple[int, str]] = []
        self._sort_lines()
        if not self.rows:
            raise InputError(f"{text.name} holds no frequencies")
        if "#" not in self.keywords:
            doubt = f"{text.name} has no option line, so it is read as '# GHz S MA R 50'"
            warn(doubt, RadtraceWarning, stacklevel=3)
        self.options = {kind: choices[0] for kind, choices in OPTIONS.items()}
        self.options |= _options(self.keywords.get("#", ""))
        if stray := self.options.get("stray"):
            cause = f"the option line has a stray {stray!r}; one that works is '# Hz S RI R 50'"
            raise self.error("#", cause)
        if not re.fullmatch(r"[12](\.[01])?", version := self.keywords.get("version", "1")):
            raise self.error("version", "only versions 1 to 2.1 are known")
        #: The first version has no keywords, and normalises Y and Z.
        self.version_one = version.startswith("1")
        if not self.version_one and "end" not in self.keywords and text.lines[-1].strip():
            raise text.error(len(text.lines), "the file has no [End]: it looks truncated")
        self.ports = self._count_ports()

    def error(self, keyword: str, cause: str) -> InputError:
        """Return the error that blames the line of a keyword."""
        return self.text.error(self.lines[keyword], cause)

    def count(self, keyword: str) -> int:
        """Return the whole number after a keyword, or 0 without it."""
        if not re.fullmatch("[0-9]{1,9}", words := self.keywords.get(keyword, "0")):
            raise self.error(keyword, f"[{keyword}] must be a whole number, not {words[:30]!r}")
        return int(words)

    def _sort_lines(self) -> None:
        section = ""
        for line, words in _contents(self.text):
            name, _, rest = words[1:].partition("]") if words[0] == "[" else ("", "", "")
            name = " ".join(re.split(r"[\s_-]+", name)).strip()
            if "begin information" in (section, name):
                section = "" if name == "end information" else "begin information"
            elif name:
                if name not in _KEYWORDS or name in self.keywords:
                    raise self.text.error(line, f"the keyword [{name[:30]}] is unknown or repeated")
                section, self.keywords[name], self.lines[name] = name, rest.strip(), line
                if name == "end":
                    return
            elif words[0] == "#":  # the specification has later option lines ignored
                self.keywords.setdefault("#", words)
                self.lines.setdefault("#", line)
            elif section in ("reference", "mixed mode order") and len(self.keywords[section]) < 1e4:
                self.keywords[section] += f" {words}"
            elif section != "noise data":
                self.rows.append((line, words))

    def _count_ports(self) -> int:
        """Return the number of ports. Some analysers write two ports in a file named for one."""
        # In version 1 only the line that starts a frequency has an odd count of numbers.
        counts = (len(words.split()) for _, words in self.rows)
        numbers = next(counts) + sum(takewhile(lambda count: count % 2 == 0, counts))
        root = math.isqrt(numbers // 2)
        seen = root if self.version_one and numbers == 1 + 2 * root**2 else 0
        name = _NAME.search(self.text.name)
        ports = self.count("number of ports") or max(int(name and name[1] or 0), seen)
        if not ports or seen not in (0, ports):
            due = f"the {1 + 2 * ports**2} of a {ports}-port" if ports else "1 + 2 n^2, for n ports"
            cure = f": if those are all of its parameters, rename it .s{seen}p" if seen else ""
            cause = f"this frequency has {numbers} numbers, not {due}{cure}"
            raise self.text.error(self.rows[0][0], cause)
        return ports

    def _records(self, width: int) -> dict[int, list[float]]:
        """Return the `width` numbers of each frequency, by the line on which they start."""
        mark = "." if any("." in words for _, words in self.rows) else ","
        records, record = {}, list[float]()
        for line, words in self.rows:
            try:
                numbers = [float(word) for word in words.replace(mark, ".").split()]
            except ValueError:
                raise self.text.error(line, f"expected numbers, not {words[:60]!r}") from None
            # A two-port's noise parameters, five to a row, start where the frequency falls.
            noise = (width, len(record), len(numbers)) == (9, 9, 5) and numbers[0] <= record[0]
            if noise and self.version_one:
                break
            if not record or len(record) >= width or (self.version_one and len(numbers) % 2):
                records[line] = record = []
            record += numbers
        for line, record in records.items():
            if len(record) != width:
                cause = "the file is damaged or truncated"
                if (width, len(self.rows[0][1].split())) == (3, 2):
                    cause = "S11 needs its phase too"
                raise self.text.error(line, f"expected {width} numbers for this frequency: {cause}")
        return records

    def matrices(self) -> tuple[list[int], Real, Complex]:
        """Return the line, the frequency in Hz and the matrix of each record.

        A two-port's matrix may come out transposed, which has the same reflections.
        """
        n, shape = self.ports, self.keywords.get("matrix format", "full")
        if shape not in ("full", "lower", "upper"):
            raise self.error("matrix format", "this format is unknown")
        records = self._records(1 + (2 * n * n if shape == "full" else n * (n + 1)))
        if (due := self.count("number of frequencies")) not in (0, found := len(records)):
            cause = f"{due} rows are declared but {found} follow: the file is truncated or edited"
            raise self.error("number of frequencies", cause)
        numbers, form = np.array([*records.values()]), self.options["format"]
        x, y = numbers[:, 1::2], numbers[:, 2::2]
        size = 10 ** (x / 20) if form == "db" else x
        values = x + 1j * y if form == "ri" else size * np.exp(1j * np.radians(y))
        if shape != "full":
            i, j = np.tril_indices(n) if shape == "lower" else np.triu_indices(n)
            place = np.empty((n, n), dtype=int)
            place[i, j] = place[j, i] = range(i.size)
            values = values[:, place]
        return [*records], HERTZ[self.options["unit"]] * numbers[:, 0], values.reshape(-1, n, n)
