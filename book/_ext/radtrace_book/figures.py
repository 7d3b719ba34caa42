"""Figures and explorers, with their alt texts and captions."""

import html
import json
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

import markup
from radtrace_book.boxes import raw

logger = logging.getLogger(__name__)
FRAMES = re.compile(r'<script type="application/json" class="frames">(.*)</script>')


def describe_figures(app: Sphinx, doctree: nodes.document) -> None:
    """Give each figure its alt text and caption, and each explorer its sliders."""
    for cell in list(doctree.findall(nodes.container)):
        if cell.get("nb_element") != "cell_code":
            continue
        figures = [
            n for n in cell.findall(nodes.Element) if isinstance(n, nodes.image) or frames_in(n)
        ]
        texts = cell["cell_metadata"].get("alt", [])
        if len(texts) != len(figures):
            logger.warning(f"{len(figures)} figures, {len(texts)} '# alt:' comments", location=cell)
        for figure, text in zip(figures, texts, strict=False):
            attach_caption(figure, cell)
            if frames := frames_in(figure):
                serial = app.env.new_serialno("explorer")
                figure.replace_self(raw(explorer_html(json.loads(frames[1]), text, serial)))
            else:
                figure["alt"] = text


def attach_caption(picture: nodes.Element, cell: nodes.container) -> None:
    """Move the caption that follows a cell, if one does, to one of the cell's pictures."""
    caption = cell.next_node(descend=False, siblings=True)
    if not isinstance(caption, nodes.paragraph):
        return
    if label := re.match(r"Figure ([\d.]+)\.\s", caption.astext()):
        caption.parent.remove(caption)
        # Sphinx would give a figure node of its own a second number.
        start = raw(f'<figure id="{markup.anchor("figure", label[1])}">')
        i = picture.parent.index(picture)
        closing = [raw("<figcaption>"), caption, raw("</figcaption></figure>")]
        picture.parent[i : i + 1] = [start, picture, *closing]


def frames_in(node: nodes.Node) -> re.Match[str] | None:
    """Match the output of ``explorers.frames``."""
    return FRAMES.fullmatch(node.astext()) if isinstance(node, nodes.raw) else None


def slider_html(name: str, labels: list[str], start: int) -> str:
    """Return a slider with its play button."""
    return (
        f'<div class="slider"><button type="button" aria-label="Play {name}" aria-pressed="false">'
        f"</button><label><span>{name}</span>"
        f'<input type="range" min="0" max="{len(labels) - 1}" value="{start}">'
        f'<span class="value" aria-hidden="true">{labels[start]}</span></label></div>'
    )


def choice_html(name: str, labels: list[str], start: int, group: str) -> str:
    """Return a radio button for each label. ``group`` must be unique in the page."""
    buttons = "".join(
        f'<label><input type="radio" name="{group}" value="{i}"{" checked" if i == start else ""}>'
        f'<span class="value">{label}</span></label>'
        for i, label in enumerate(labels)
    )
    return (
        f'<div class="choice" role="radiogroup" aria-label="{name}">'
        f"<span>{name}</span>{buttons}</div>"
    )


def explorer_html(explorer: dict[str, Any], alt: str, serial: int) -> str:
    """Return the controls and a picture; explorer.js swaps the frames."""
    controls, index = "", 0
    for i, (name, labels) in enumerate(explorer["sliders"]):
        start = explorer["start"][i]
        index = index * len(labels) + start
        name, labels = html.escape(name), [html.escape(label) for label in labels]
        if explorer["named"][i]:
            controls += choice_html(name, labels, start, group=f"choice-{serial}-{i}")
        else:
            controls += slider_html(name, labels, start)
    data = json.dumps(explorer).replace("<", r"\u003c")
    return (
        f'<div class="explorer">{controls}'
        f'<img alt="{html.escape(alt)}" src="data:image/png;base64,{explorer["frames"][index]}">'
        f'<script type="application/json">{data}</script></div>'
    )
