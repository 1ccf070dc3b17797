"""Back ends. Each is a module that can be used as PyNN's `sim`, and that adds the package's cell
types, its inputs, and taps that hand recordings over while a run goes on."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Backend:
    name: str
    summary: str
    module: str
    bytes_per_synapse: int

    def load(self) -> ModuleType:
        return import_module(f"{__name__}.{self.module}")


BACKENDS = {
    backend.name: backend
    for backend in (
        Backend("nest", "NEST with the package's vectorised extension", "nest_tuned", 0),
        Backend("nest-stock", "the same circuit on NEST's own models; slow", "nest_stock", 80),
    )
}
