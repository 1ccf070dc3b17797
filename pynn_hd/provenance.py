"""The record of how a result was made."""

import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

from pynn_hd import __version__

FORMAT_VERSION = 1
LIBRARIES = ("nest-simulator", "PyNN", "neo", "elephant", "numpy", "scipy", "pynwb")
OPTIONAL = ("brian2", "neuron")


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in LIBRARIES}
    for name in OPTIONAL:
        with suppress(PackageNotFoundError):
            libraries[name] = version(name)
    return {"pynn-hd": __version__, "python": platform.python_version(), **libraries}
