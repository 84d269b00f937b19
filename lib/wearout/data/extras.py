"""Packages that only the ``data`` extra installs, imported when first needed."""

from importlib import import_module
from types import ModuleType


def require(package: str, purpose: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return import_module(package)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs the package {package}. Install the extra wearout[data]: "
            'in a copy of the project, run pip install ".[data]".'
        ) from error
