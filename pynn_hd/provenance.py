"""The record of how a result was made."""

import platform
from importlib.metadata import version

from pynn_hd import __version__

FORMAT_VERSION = 1
LIBRARIES = ("nest-simulator", "PyNN", "neo", "elephant", "numpy", "scipy", "pynwb")


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in LIBRARIES}
    return {"pynn-hd": __version__, "python": platform.python_version(), **libraries}
