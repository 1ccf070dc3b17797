"""How each learning model is trained, and the world that it learns in."""

from importlib import import_module
from pkgutil import iter_modules

from pynn_hd.protocols.learning.curriculum import Curriculum

CURRICULA: dict[str, Curriculum] = {
    found.name: import_module(f"{__name__}.{found.name}").CURRICULUM
    for found in iter_modules(__path__)
    if found.ispkg
}
