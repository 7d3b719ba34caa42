"""One message on what a reader used of a table, and what it passed over."""

import re
from collections.abc import Iterator
from warnings import warn

from radtrace.core.errors import RadtraceNote, RadtraceWarning
from radtrace.io.tables import Table

_STATED_NUMBER = r"[a-z][^:=]?[^:=]?[:=] ?'?-?\.?\d+\b(?![:/-]\d)|^[a-z _]+[ ,;]-?[\d.]+$"
#: For each setting that has a default, the words in a heading that may speak of it.
_HEADINGS = {
    "order": r"\b(?:order|mode|azimuthal|multipole|harmonic)\b|^(?:[nml]|ell|nu|ord|degree)$",
    "noise": r"\b(?:noise|sigma|std|err(?:or)?|uncertainty)\b",
    "geometry": r"^(?:geom|shape|symmetry)",
    "time convention": r"\b(?:convention|dependence)\b",
    "reference": r"^(?:z ?[0o]|z ?ref|ref(?!l))",
}
#: The same in a remark. Any small whole number that is given a name may be the order.
_PHRASES = {
    "order": r"\b(?:order|mode|azimuthal)\b[^\d,;]{1,12}[1-9]\d*|^name: order$"
    r"|\b(?!nodes|dimension|expressions)"  # COMSOL states these in every file
    r"[a-z]+[')]? ?[:=] ?-?[1-9]\d?(?:\.0+(?:e\+0+)?)?\b(?![.,:/-]\d)",
    "noise": r"\bnoise[^:=,;]{0,9}[:=] ?\.?\d[\d.e+-]*",
    "geometry": r"\b(?:sphere|spherical|slab)\b",
    "time convention": r"(?:(?:exp|e\^?)[ ({]{0,2}|: )[+-]? ?1?[ij][ *]?(?:\\?omega|w|ω)[ *]?t\b",
    "reference": r"\b(?:(?:ref[a-z]*|z_?[0o]|z_?ref|impedance) ?[:=] ?(?!50\b)\d+"
    r"|(?<![.,])(?!50\b)\d+(?:\.\d+)?[ -]?(?:ohm|ω))",
    "frequency unit": r"\b(?:[kmgt]hz|(?:kilo|mega|giga)hertz)\b",
}


def _suspects(table: Table, key: str, default: str) -> Iterator[tuple[int, str]]:
    """Yield the headings and remarks, with their lines, that may give `key` another value."""
    for name in table.unused:
        if key in _HEADINGS and re.search(_HEADINGS[key], name.replace("_", " ")):
            yield table.header.line, name
    for line, words in table.settings.remarks.items():
        for phrase in re.findall(_PHRASES[key], words):
            if key != "time convention" or ("-" in phrase) != ("-" in default):
                yield line, phrase.lstrip(": ")


def report(table: Table, stacklevel: int) -> None:
    """If a column or a stated number was passed over, say so, and say what was used.

    That is a note, unless something may give a setting that took its default: then a warning.
    """
    settings, doubts = table.settings, []
    for key, default in settings.defaults.items():
        if found := next(_suspects(table, key, default), None):
            cure = f"to state that, use the name '{key}'"
            cure = "state that in the column's name" if key == "frequency unit" else cure
            doubts.append(f"line {found[0]}: '{found[1]}' was not taken as the {key}: {cure}")
    passed = [f"the column {heading[:30]!r}" for heading in table.unused.values()]
    for line, words in settings.remarks.items() if settings.defaults else ():
        if re.search(_STATED_NUMBER, words):
            passed.append(f"{words[:30]!r} on line {line}")
    if not passed and not doubts:
        return
    used = [f"the columns {', '.join(table.used)}"]
    used += [f"{key} = {text}" for key, (_, text) in settings.items() if key != "format version"]
    assumed = [f"{key} = {value}" for key, value in settings.defaults.items()]
    passed[8:] = [f"{len(passed) - 8} more"] if passed[8:] else []
    parts = {"used": used, "assumed": assumed, "passed over": passed}
    note = "; ".join(f"{verb} {', '.join(items)}" for verb, items in parts.items() if items)
    name = table.text.name
    message = f"{name}, {'; '.join([*doubts, note])}" if doubts else f"{name}: {note}"
    warn(message, RadtraceWarning if doubts else RadtraceNote, stacklevel=stacklevel + 1)
