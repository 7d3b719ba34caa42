"""Sphinx extension: turn plain notebooks into pages with boxes, links, captions and sliders.

``setup``, below, lists the steps in their order.
"""

import os
import re
from urllib.parse import unquote

import nbformat
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

import explorers
import kernels
import markup
from radtrace_book.archive import write_archive
from radtrace_book.boxes import make_boxes
from radtrace_book.downloads import offer_assignments, prepare_downloads
from radtrace_book.figures import FRAMES, describe_figures
from radtrace_book.formulae import bind_punctuation, copy_mathjax, prepare_equations
from radtrace_book.mentions import link_mentions
from radtrace_book.moved import keep_addresses
from radtrace_book.sharing import add_preview, find_repository, write_front_door

__all__ = ["FRAMES", "read_notebook", "setup"]

HEADING_LINK = re.compile(r"(\]\((?:[\w./]+\.(?:ipynb|md))?#)([^)\s]+)\)")


def read_notebook(text: str) -> nbformat.NotebookNode:
    """Read a notebook, undoing what is there only for JupyterLab."""
    notebook: nbformat.NotebookNode = nbformat.reads(text, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            # JupyterLab's anchor for "Two cases" is "#Two-cases"; MyST's is "#two-cases".
            cell.source = HEADING_LINK.sub(
                lambda m: f"{m[1]}{default_slugify(unquote(m[2]))})", markup.unfold(cell.source)
            )
        elif cell.cell_type == "code":
            cell.metadata["alt"] = markup.descriptions(cell.source)
            cell.source = markup.ALT.sub("", cell.source)
    return notebook


def share_work(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Run the notebooks in two processes, which take alternate pages."""
    # This one does not declare itself safe, but it only numbers chapters, which we do by hand.
    if numbering := app.extensions.get("sphinx_multitoc_numbering"):
        numbering.parallel_read_safe = True
    app.parallel = 2
    docnames[:] = docnames[::2] + docnames[1::2]


def drop_thebe(app: Sphinx) -> None:
    """Leave out the scripts of Thebe, which we do not use and Jupyter Book declares twice."""
    for listener in list(app.events.listeners["env-before-read-docs"]):
        if listener.handler.__name__ == "init_thebe_core":
            app.disconnect(listener.id)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    explorers.show_with(explorers.frames)
    os.environ.pop("MPLBACKEND", None)  # A shell's choice would keep the figures off the page.
    kernels.encrypt()
    drop_thebe(app)
    app.connect("config-inited", find_repository)
    app.connect("env-before-read-docs", share_work)
    for step in make_boxes, prepare_equations, bind_punctuation, describe_figures:
        app.connect("doctree-read", step, priority=400)
    app.connect("doctree-resolved", link_mentions)
    app.connect("html-page-context", add_preview)
    downloads = offer_assignments, write_archive, prepare_downloads
    for last_step in *downloads, keep_addresses, write_front_door, copy_mathjax:
        app.connect("build-finished", last_step)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
