"""Inverse scattering in radially symmetric media, by the trace formula.

The method is that of Gopal, Hoskins and Rokhlin, "On the inverse scattering problem for
radially-symmetric domains in two dimensions". For that method alone, open the folder `paper`.
"""

import ast
import sys
from importlib import import_module
from importlib.util import find_spec
from pkgutil import get_data
from typing import Any

from radtrace import _moved

__version__ = "0.3.0"

# The stub beside this file lists the public names. Each loads on first use, so that
# `radtrace --help` does not wait for SciPy and numba, and threads that import this file and
# another at once do not wait for each other.
_STUB = ast.parse(get_data(__name__, "__init__.pyi"))
_HOMES = {x.names[0].name: x.module for x in _STUB.body if isinstance(x, ast.ImportFrom)}
__all__ = sorted(_HOMES)

sys.meta_path.append(_moved.Finder())


def __getattr__(name: str) -> Any:
    if (home := _HOMES.get(name, __name__)) != __name__:
        return getattr(import_module(home), name)
    if name.isidentifier() and not name.startswith("_") and find_spec(f"radtrace.{name}"):
        return import_module(f"radtrace.{name}")
    raise AttributeError(f"module 'radtrace' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
