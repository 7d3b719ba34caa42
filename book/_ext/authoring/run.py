"""Turn a draft into a finished notebook."""

import base64
import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

import explorers
import kernels
import markup
from authoring.notebooks import read, save
from contents import ROOT


def fold_solutions(notebook: nbformat.NotebookNode) -> None:
    """Put each marker on its own line, and fold the solutions as JupyterLab understands it."""
    cells: list[nbformat.NotebookNode] = []
    opened: list[str] = []
    summary = "Solution"

    def flush(pieces: list[str]) -> None:
        nonlocal summary
        text = "\n\n".join(piece for piece in pieces if piece)
        if "solution" in opened and markup.MARKER.sub("", text).strip():
            text = f"<details><summary>{summary}</summary>\n\n{text}\n\n</details>"
            summary = "Solution, continued"
        if text:
            cells.append(nbformat.v4.new_markdown_cell(text))
        pieces.clear()

    for cell in notebook.cells:
        if cell.cell_type == "code":
            if "solution" in opened:
                cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
            cells.append(cell)
            continue
        pieces = []
        for i, piece in enumerate(markup.MARKER.split(cell.source)):
            if i % 2 == 0:
                pieces.append(piece.strip())
                continue
            if piece == "solution":
                flush(pieces)
                summary = "Solution"
            pieces.append(f"<!-- {{{piece}}} -->")
            if piece in markup.BOXES:
                opened.append(piece)
            elif piece != "end" or not opened:
                sys.exit(f"Unexpected {pieces[-1]} in the cell that starts {cell.source[:80]!r}")
            else:
                if opened[-1] == "solution":
                    flush(pieces)
                opened.pop()
        flush(pieces)
    if opened:
        sys.exit(f"No <!-- {{end}} --> for: {', '.join(opened)}")
    notebook.cells = cells


def lint(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Return the notebook as ruff formats it; stop at what ruff cannot mend."""

    def refill(match: re.Match[str]) -> str:
        lead = " " * match[0].index("#") + "# "
        text = "alt: " + markup.descriptions(match[0])[0]
        wrapper = textwrap.TextWrapper(markup.COLUMNS, lead, lead, break_on_hyphens=False)
        return wrapper.fill(text) + "\n"

    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = markup.ALT.sub(refill, cell.source)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "draft.ipynb")
        nbformat.write(notebook, path)
        for action in ["check", "--select=I", "--fix"], ["format"], ["check"]:
            command = [sys.executable, "-m", "ruff", *action, "--quiet", "--no-cache", str(path)]
            if subprocess.run([*command, "--config", "book/.ruff.toml"], cwd=ROOT).returncode:
                sys.exit(1)
        notebook = nbformat.read(path, as_version=4)
    return notebook


def execute(notebook: nbformat.NotebookNode) -> None:
    """Run a notebook in an empty folder, trying each explorer at the ends of its ranges."""
    explorers.show_with(explorers.check)
    kernels.encrypt()
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
        try:
            client.execute(cwd=folder)
        except CellExecutionError as error:
            sys.exit(re.sub(r"\x1b\[[\d;]*m", "", str(error)))


def tidy_outputs(cell: nbformat.NotebookNode) -> None:
    """Shrink a code cell's figures, and show what it printed."""
    figures = 0
    for output in cell.outputs:
        if output.get("name") == "stderr":
            sys.exit(f"This cell wrote to standard error:\n{cell.source}\n\n{output.text}")
        data = output.get("data", {})
        data.pop("application/vnd.jupyter.widget-view+json", None)  # Dead without its kernel.
        if "image/png" in data:
            figures += 1
            small = explorers.compress(base64.b64decode(data["image/png"]))
            data["image/png"] = base64.b64encode(small).decode("ascii")
    print(markup.printed(cell), end="")
    if figures != len(markup.descriptions(cell.source)):
        sys.exit(f"This cell needs {figures} '# alt:' comments, one a figure:\n{cell.source}")


def run(source: Path, target: Path | None = None) -> None:
    """Format and execute a draft or a notebook, and save it clean."""
    target = target or source
    if target.suffix != ".ipynb":
        sys.exit("Name the .ipynb file to write.")
    notebook = read(source)
    fold_solutions(notebook)
    if faults := markup.caption_faults(notebook.cells):
        sys.exit("\n".join(faults))
    notebook = lint(notebook)
    execute(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in code:
        tidy_outputs(cell)
    save(notebook, target)
    print(f"Wrote {target} ({target.stat().st_size // 1000} kB)")
    if faults := [fault for cell in code for fault in markup.output_faults(cell)]:
        print("Saved, but the tests will refuse these lines:", *faults, sep="\n", file=sys.stderr)
