"""The rodent head-direction system in PyNN.

docs/python.md lists the public interface. Everything else is internal.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Type checkers and editors read these. At run time each is imported on first use, so that the
# command line starts without NumPy or a simulator.
if TYPE_CHECKING:
    from pynn_hd.comparison import compare
    from pynn_hd.connectors import RingConnector
    from pynn_hd.errors import InputError
    from pynn_hd.files.nix import export_nix
    from pynn_hd.files.spikes import read_spikes
    from pynn_hd.files.trajectory import read_trajectory
    from pynn_hd.network import Footprint, Model
    from pynn_hd.parameters import Parameters, parameter
    from pynn_hd.protocols.catalogue import Protocol
    from pynn_hd.protocols.stimulus import Cue, Stimulus
    from pynn_hd.recordings import analyse_recording
    from pynn_hd.reproduction import reproduce
    from pynn_hd.results import Run, analyse, load
    from pynn_hd.runner import build, run
    from pynn_hd.schedule import Schedule
    from pynn_hd.sweeps import sweep
    from pynn_hd.validation.session import validate

_EXPORTS = {
    "comparison": ["compare"],
    "connectors": ["RingConnector"],
    "errors": ["InputError"],
    "files.nix": ["export_nix"],
    "files.spikes": ["read_spikes"],
    "files.trajectory": ["read_trajectory"],
    "network": ["Footprint", "Model"],
    "parameters": ["Parameters", "parameter"],
    "protocols.catalogue": ["Protocol"],
    "protocols.stimulus": ["Cue", "Stimulus"],
    "recordings": ["analyse_recording"],
    "reproduction": ["reproduce"],
    "results": ["Run", "analyse", "load"],
    "runner": ["build", "run"],
    "schedule": ["Schedule"],
    "sweeps": ["sweep"],
    "validation.session": ["validate"],
}
__all__ = [
    "Cue", "Footprint", "InputError", "Model", "Parameters", "Protocol", "RingConnector", "Run",
    "Schedule", "Stimulus", "analyse", "analyse_recording", "build", "compare", "export_nix",
    "load", "parameter", "read_spikes", "read_trajectory", "reproduce", "run", "sweep", "validate",
]  # fmt: skip

# Python started in a checkout finds this folder before the installed package. There networks/,
# protocols/ and analysis/ lie beside it and not inside it.
_checkout = Path(__file__).parents[1]
if (_checkout / "setup.cfg").is_file() and (_checkout / "networks").is_dir():
    __path__.append(str(_checkout))


if not TYPE_CHECKING:  # or a checker would accept any misspelt name

    def __getattr__(name: str) -> Any:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"pynn_hd.{module}"), name)
        raise AttributeError(f"module 'pynn_hd' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
