"""Run one notebook in place: `python execute.py NOTEBOOK SECONDS_A_CELL`.

Grading copies this file to each notebook's own folder, so that a sandbox need show nothing else.
"""

import os
import sys
from typing import Any

import nbformat
from nbgrader.preprocessors import Execute

MOST_OUTPUTS, LONGEST_TEXT = 30, 5000  # for each cell, against a loop that prints for ever


class Saving(Execute):
    """Save after every cell, so that what was earned before a crash or a hang still counts."""

    def on_cell_executed(self, **event: Any) -> None:
        """Record any error, as nbgrader does, and save."""
        super().on_cell_executed(**event)
        nbformat.write(self.nb, "partial.ipynb")
        os.replace("partial.ipynb", sys.argv[1])

    def output(self, outs: list, message: dict, *rest: Any) -> Any:
        """Keep every error, but only so much of other output."""
        if message["msg_type"] == "stream":
            message["content"]["text"] = message["content"]["text"][:LONGEST_TEXT]
        if len(outs) < MOST_OUTPUTS or message["msg_type"] == "error":
            return super().output(outs, message, *rest)
        return None


if __name__ == "__main__":
    runner = Saving(timeout=int(sys.argv[2]), record_timing=False, iopub_timeout=30)
    runner.preprocess(nbformat.read(sys.argv[1], as_version=4), {})
