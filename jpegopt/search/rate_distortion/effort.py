"""What each effort spends its time on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    sample_pixels: int
    """Tables, codes and subsampling are chosen on about this much of the image."""
    step_searches: tuple[tuple[int, float], ...] = ()
    """For each round: how many steps each table entry tries, and the octaves between them."""
    refinements: int = 0
    """Passes that learn from the decoded file before them, under the perceptual model."""
    close_share: float = 0.0
    """If the sample puts the subsamplings within this share of the bytes, both are tried."""
    evaluations: int = 0
    """Candidates for `FINISHING_OPTIMIZER`, under PSNR only: it would overfit SSIMULACRA2."""


# It suits a small budget, and its batches can use several cores.
FINISHING_OPTIMIZER = "mogaif"
EFFORTS = {
    "fast": Effort(32_768),
    "default": Effort(65_536, ((9, 0.15),), refinements=2),
    "max": Effort(
        524_288,
        ((13, 0.15), (7, 0.06), (7, 0.03)),
        refinements=40,
        close_share=0.04,
        evaluations=130,
    ),
}
