"""The 128-variable problem of Mousavirad and Alexandre (2023), for pymoo."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from jpegopt.codec.rounding import tally
from jpegopt.codec.writer import baseline_size
from jpegopt.errors import OptionError
from jpegopt.options import Options
from jpegopt.quality.psnr import decibels, with_rounding
from jpegopt.search.encoder import Encoder
from jpegopt.search.goals import objectives
from jpegopt.search.recipe import ROUNDING, Recipe
from jpegopt.source import Source, read_picture
from jpegopt.threads import parallel_map, spans

_CANDIDATES_PER_PIECE = 16


class RoundedTables(Problem):
    """`QuantTableProblem` for an image that is already read."""

    def __init__(self, encoder: Encoder, subsampling: str) -> None:
        super().__init__(n_var=128, n_obj=2, xl=1, xu=255, vtype=int)
        self._spectrum, self._segments = encoder.spectrum(ROUNDING, subsampling), encoder.segments

    def encode(self, variables: ArrayLike) -> bytes:
        """The JPEG that one row of variables stands for."""
        if np.size(variables) != self.n_var:
            raise OptionError(f"a row has {self.n_var} variables, not {np.size(variables)}")
        recipe = Recipe(ROUNDING, self._spectrum.layout.subsampling, as_tables(variables)[0])
        return self._spectrum.write(recipe, self._segments)

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        tables, spectrum = as_tables(variables), self._spectrum
        blocks, layout = spectrum.blocks(0), spectrum.layout
        area, lost = layout.width * layout.height, spectrum.lost_error(0)

        def evaluate(rows: tuple[int, int]) -> list[tuple[float, float]]:
            bits, table_bytes, errors = tally(blocks, tables[slice(*rows)])
            sizes = baseline_size(layout, bits, table_bytes) + len(self._segments)
            errors = with_rounding((errors + lost) / area, grey=layout.components == 1)
            pairs = zip(sizes.tolist(), errors.tolist(), strict=True)
            return [objectives(size, decibels(error), "psnr", area) for size, error in pairs]

        pieces = parallel_map(evaluate, spans(len(tables), _CANDIDATES_PER_PIECE))
        out["F"] = np.array([row for piece in pieces for row in piece]).reshape(-1, 2)


class QuantTableProblem(RoundedTables):
    """Choose an image's two quantisation tables, for a baseline JPEG with plain rounding.

    The variables are the luminance table, then the chrominance table, each row by row. They are
    rounded to whole numbers from 1 to 255. The objectives are the file's bytes over the raw RGB
    bytes, and 100 / PSNR. Both are computed from the cached DCT, on all cores, with no file made.

    Args:
        source: As for `jpegopt.compress`.
        subsampling: "444" or "420". A grey image has no chrominance, and ignores that table.
    """

    def __init__(self, source: Source, *, subsampling: str = "444") -> None:
        options = Options.checked(subsampling=subsampling)
        picture = read_picture(source, options)
        encoder = Encoder(picture.pixels, picture.segments)
        super().__init__(encoder, encoder.subsamplings(options.subsampling)[0])


def as_tables(variables: ArrayLike) -> np.ndarray:
    """Rows of variables as pairs of tables, (rows, 2, 64)."""
    values = np.asarray(variables, float)
    if np.isnan(values).any():
        raise OptionError("a table entry is not a number")
    return values.round().clip(1, 255).astype(np.int64).reshape(-1, 2, 64)
