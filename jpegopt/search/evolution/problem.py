"""The 128-variable problem of Mousavirad and Alexandre (2023), for pymoo."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from jpegopt.codec.rounding import tally
from jpegopt.codec.writer import baseline_size
from jpegopt.encoding.encoder import Encoder
from jpegopt.encoding.recipe import Recipe
from jpegopt.errors import OptionError
from jpegopt.metrics import PSNR
from jpegopt.options import Options, Subsampling
from jpegopt.quality.psnr import HIGHEST, decibels, with_rounding
from jpegopt.source import Source, read_picture
from jpegopt.system.memory import memory_errors
from jpegopt.system.threads import parallel_map, spans
from jpegopt.weighting.weights import UNCOUPLED

_CANDIDATES_PER_PIECE = 32
_RAMP = np.tile(1 + np.add.outer(range(8), range(8)).ravel() / 7, (2, 1))
_ANCHORS = np.multiply.outer([0.3, 1.2, 3, 8, 20, 50, 255], _RAMP).round().clip(1, 255)


class RoundedTables:
    """The fast evaluator: the bytes and PSNR of plain rounding, told from the cached DCT."""

    def __init__(self, encoder: Encoder, subsampling: str) -> None:
        # The encoder itself is not kept, since pymoo copies and pickles problems.
        self._segments, self._area = encoder.segments, encoder.area
        self._coefficients = encoder.coefficients(UNCOUPLED, subsampling)
        # The DCT cannot see the decoder clip bright and dark pixels, which is worth up to 0.7 dB.
        # A few real files, made once, show how much it is for this image at each quality.
        estimates = self._estimate(_ANCHORS)[1]
        real = [PSNR.score(encoder.trial(self._recipe(tables))) for tables in _ANCHORS]
        order = np.argsort(estimates)
        self._corrections = estimates[order], (real - estimates)[order]

    def _recipe(self, variables: ArrayLike) -> Recipe:
        return Recipe("rounding", self._coefficients.layout.subsampling, as_tables(variables)[0])

    def encode(self, variables: ArrayLike) -> bytes:
        recipe = self._recipe(variables)
        return self._coefficients.write(recipe, self._coefficients.levels(recipe), self._segments)

    def objectives(self, variables: np.ndarray) -> np.ndarray:
        """The paper's two, for each row of 128 entries."""
        pairs = self.figures(as_tables(variables)).tolist()
        objectives = [PSNR.objectives(size, psnr, self._area) for size, psnr in pairs]
        return np.reshape(objectives, (-1, 2))

    def figures(self, tables: np.ndarray) -> np.ndarray:
        """A row of bytes and PSNR for each pair of tables."""
        sizes, scores = self._estimate(tables)
        scores += np.interp(scores, *self._corrections)
        return np.column_stack([sizes, scores.clip(max=HIGHEST)])

    def _estimate(self, tables: np.ndarray) -> np.ndarray:
        """Two rows: bytes, and PSNR as far as the DCT can tell."""
        layout = self._coefficients.layout
        lost = self._coefficients.subsampling_distortion(0)
        blocks = self._coefficients.blocks(0)

        def estimate(rows: tuple[int, int]) -> np.ndarray:
            bits, table_bytes, errors = tally(blocks, layout.by_component(tables[slice(*rows)]))
            errors = with_rounding((errors + lost) / self._area, grey=layout.components == 1)
            sizes = baseline_size(layout, bits, table_bytes) + len(self._segments)
            return np.array([sizes, [decibels(error) for error in errors.tolist()]])

        pieces = parallel_map(estimate, spans(len(tables), _CANDIDATES_PER_PIECE))
        return np.hstack([np.empty((2, 0)), *pieces])


class QuantTableProblem(Problem):
    """Choose an image's two quantisation tables, for a baseline JPEG with plain rounding.

    The variables are the luminance table, then the chrominance table, each row by row. They are
    rounded to whole numbers from 1 to 255. The objectives are the file's bytes over the raw RGB
    bytes, and 100 / PSNR. Both are computed from the cached DCT, on all cores, with no file made
    for any candidate.

    Args:
        source: As for `jpegopt.compress`.
        subsampling: "444" or "420". A grey image has no chrominance, and ignores that table.
    """

    def __init__(self, source: Source, *, subsampling: Subsampling = "444") -> None:
        super().__init__(n_var=128, n_obj=2, xl=1, xu=255, vtype=int)
        options = Options.checked(subsampling=subsampling)
        picture = read_picture(source, options)
        encoder = Encoder(picture.pixels, picture.segments)
        self._name = picture.name
        with memory_errors(self._name):
            self._tables = RoundedTables(encoder, encoder.subsamplings(options.subsampling)[0])

    def encode(self, variables: ArrayLike) -> bytes:
        """The JPEG that one row of variables stands for."""
        if np.size(variables) != self.n_var:
            raise OptionError(f"a row has {self.n_var} variables, not {np.size(variables)}")
        with memory_errors(self._name):
            return self._tables.encode(variables)

    def _evaluate(self, variables: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        with memory_errors(self._name):
            out["F"] = self._tables.objectives(variables)


def as_tables(variables: ArrayLike) -> np.ndarray:
    """Rows of variables as pairs of tables, (rows, 2, 64)."""
    values = np.asarray(variables, float)
    if np.isnan(values).any():
        raise OptionError("a table entry is not a number")
    return values.round().clip(1, 255).astype(np.int64).reshape(-1, 2, 64)
