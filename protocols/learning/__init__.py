"""How each learning model is trained, and the world that it learns in."""

from pynn_hd.protocols.learning import fortenberry2012, stratton2010
from pynn_hd.protocols.learning.curriculum import Curriculum

CURRICULA: dict[str, Curriculum] = {
    "stratton2010": stratton2010.CURRICULUM,
    "fortenberry2012": fortenberry2012.CURRICULUM,
}
