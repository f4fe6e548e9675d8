"""Multi-objective optimizers for any bounded pymoo problem. Nothing here knows of JPEG."""

from jpegopt.optimizers.lmoea import LMOEA
from jpegopt.optimizers.mepsola import MEPSOLA
from jpegopt.optimizers.moamo import MOAMO
from jpegopt.optimizers.mogaif import MicroMOGAIF

__all__ = ["LMOEA", "MEPSOLA", "MOAMO", "MicroMOGAIF"]


def __dir__() -> list[str]:
    return __all__
