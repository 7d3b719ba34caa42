"""Hooks for every pytest run. A conftest.py here would miss a run of one notebook."""

import os

import explorers
import pytest


def pytest_configure():
    explorers.show_with(explorers.check)  # nbval's kernels try each at the ends of its ranges
    os.environ.pop("MPLBACKEND", None)  # it would keep the kernels from showing their figures


def pytest_sessionfinish(session):
    """With RADTRACE_NO_SKIPS set, as it is in CI, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("RADTRACE_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nRADTRACE_NO_SKIPS is set, but tests were skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
