"""The rodent head-direction system in PyNN.

docs/python.md lists the public interface. Everything else is internal.
"""

from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that the command line starts without NumPy or a simulator.
_HOMES = {
    "InputError": "errors",
    "RingConnector": "connectors",
    "analyse": "results",
    "analyse_recording": "recordings",
    "build": "runner",
    "compare": "comparison",
    "export_nix": "files.nix",
    "load": "results",
    "read_spikes": "files.spikes",
    "read_trajectory": "files.trajectory",
    "reproduce": "reproduction",
    "run": "runner",
    "sweep": "sweeps",
    "validate": "validation.session",
}
__all__ = sorted(_HOMES)

# Python started in a checkout finds this folder before the installed package. There networks/,
# protocols/ and analysis/ lie beside it and not inside it.
_checkout = Path(__file__).parents[1]
if (_checkout / "setup.cfg").is_file() and (_checkout / "networks").is_dir():
    __path__.append(str(_checkout))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pynn_hd' has no attribute {name!r}")
    return getattr(import_module(f"pynn_hd.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
