"""Sphinx extension: put the laboratory on its own page, and a compact one on the landing page.

The directive ``laboratory`` makes the first. The second replaces a cell tagged ``laboratory``.
Each has a still picture, which stands in without JavaScript and in print.
"""

import base64
import html
import io
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from docutils import nodes
from matplotlib.figure import Figure
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import radtrace as rt
from explorers import compress
from radtrace.display import style
from radtrace.display.lab import bundle
from radtrace.display.plotting import plot_data


def still_picture() -> bytes:
    """Return a PNG of the laboratory's opening experiment, computed by the package."""
    q = rt.profiles.gaussian()
    data = rt.simulate(q, a=1, b=3, bandlimit=160)
    result = rt.invert(data, b=3)
    with matplotlib.rc_context():
        style.use()
        figure = Figure(figsize=(7.2, 4.6))
        axes = figure.subplot_mosaic([["medium", "medium"], ["data", "error"]])
        result.plot(exact=q, ax=axes["medium"]).set(title="The medium")
        plot_data(data, axes["data"]).set(title="The data", xlim=(0, 30))
        axes["error"].semilogy(result.r, np.abs(result.q - q(result.r)), color="C1")
        axes["error"].set(title="The error", xlabel="radius $r$", ylim=(1e-14, 1))
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png")
    return compress(buffer.getvalue())


def home(still: nodes.Element, *classes: str) -> nodes.container:
    """Return the element in which page.js starts a laboratory."""
    stand_in = nodes.container("", still, classes=["lab-still"], is_div=True)
    return nodes.container("", stand_in, classes=["laboratory", *classes], is_div=True)


class Laboratory(SphinxDirective):
    """The full laboratory. The directive's content is the alt text of its still picture."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        """Return the laboratory's place, with the picture in it."""
        alt = html.escape(" ".join(self.content))
        png = base64.b64encode(still_picture()).decode("ascii")
        image = f'<img alt="{alt}" src="data:image/png;base64,{png}">'
        return [home(nodes.raw("", image, format="html"))]


def replace_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Make each tagged cell the still picture of a compact laboratory."""
    for cell in list(doctree.findall(nodes.container)):
        if "tag_laboratory" in cell["classes"]:
            parent, index = cell.parent, cell.parent.index(cell)
            parent[index] = home(cell, "compact")
            # The picture's caption is hidden with it, so the laboratory needs a copy.
            for caption in cell.findall(nodes.paragraph):
                copy = caption.deepcopy()
                copy["classes"].append("lab-caption")
                parent.insert(index + 1, copy)


def link_assets(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Load the script and its style sheet on the pages that have a laboratory."""
    if doctree and any("laboratory" in n["classes"] for n in doctree.findall(nodes.container)):
        app.add_js_file("laboratory.js", loading_method="defer")
        app.add_css_file("laboratory.css")


def write_assets(app: Sphinx) -> None:
    """Write those two files, early enough for Sphinx to put their checksums in the links."""
    static = Path(app.outdir, "_static")
    static.mkdir(parents=True, exist_ok=True)
    (static / "laboratory.js").write_text(f"{bundle.script('page')}.start();\n", encoding="utf-8")
    (static / "laboratory.css").write_text(bundle.style(), encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.add_directive("laboratory", Laboratory)
    app.connect("builder-inited", write_assets)
    app.connect("doctree-read", replace_cells, priority=450)  # after the cell has its caption
    app.connect("html-page-context", link_assets)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
