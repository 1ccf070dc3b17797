"""The circuits, one per paper. A new model is one module and one line in MODELS."""

from importlib import import_module
from pkgutil import iter_modules

from pynn_hd.errors import unknown
from pynn_hd.network import Model

_modules = [import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__)]
MODELS: dict[str, Model] = {module.MODEL.name: module.MODEL for module in _modules}


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]
