"""What each effort spends its time on."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    sample_pixels: int
    """Tables, codes and subsampling are chosen on about this much of the image."""
    step_searches: tuple[tuple[int, float], ...]
    """For each round: how many steps each table entry tries, and the octaves between them."""
    guide_reach: float = 0.5
    """The guide is made again if the logarithm of its price proves further out than this."""
    doubt: float = 0.0
    """If the sample puts the subsamplings within this share of the bytes, both are tried."""
    evaluations: int = 0
    """Candidates for `FINISHING_OPTIMIZER`."""


# It gains most in benchmarks/optimizers.py, and its batches can use several cores.
FINISHING_OPTIMIZER = "mogaif"
EFFORTS = {
    "fast": Effort(32_768, (), guide_reach=math.inf),
    "default": Effort(65_536, ((9, 0.15),)),
    "max": Effort(524_288, ((13, 0.15), (7, 0.06), (7, 0.03)), doubt=0.04, evaluations=130),
}
