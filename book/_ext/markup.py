"""The conventions of the book's notebooks, shared by the site, the author's tool and the tests."""

import re

STATEMENTS = ("theorem", "lemma", "proposition", "corollary", "definition")
NUMBERED = (*STATEMENTS, "exercise")
BOXES = (*NUMBERED, "proof", "note", "solution")

MARKER = re.compile(r"<!--\s*\{(\w+)\}\s*-->")
LABEL = re.compile(rf"\b({'|'.join(kind.title() for kind in NUMBERED)})\s(\d+\.\d+)\b")
EQUATION = re.compile(r"(?<!\w)\((\d+\.\d+)\)")
TAG = re.compile(r"\\tag\{(\d+\.\d+)\}")
# "# alt: ..." and the comment lines straight after it describe one figure.
ALT = re.compile(r"^ *# alt:(.*(?:\n *#(?! alt:).*)*)\n?", re.MULTILINE)
# How a solution's Markdown cell is folded in JupyterLab and on GitHub.
FOLD = re.compile(r"<details><summary>Solution[^<]*</summary>\s*(.*?)\s*</details>", re.DOTALL)


def descriptions(code: str) -> list[str]:
    """Return the alt texts in a code cell, one for each figure that it shows."""
    return [" ".join(re.sub(r"\n *#", " ", text).split()) for text in ALT.findall(code)]


def unfold(markdown: str) -> str:
    """Remove the HTML that folds a solution."""
    return FOLD.sub(r"\1", markdown)


def anchor(kind: str, number: str) -> str:
    """Return the HTML id of a statement, exercise or equation."""
    return f"{kind.lower()}-{number.replace('.', '-')}"
