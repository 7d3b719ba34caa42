"""Tests of the book. nbval, which pyproject.toml turns on, runs the notebooks themselves."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
