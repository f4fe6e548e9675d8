"""The bytes of an output that no search can shrink, and what a user can do about them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from jpegopt.errors import GoalError
from jpegopt.wording import format_size

_LARGE_SHARE = 0.2
# Less than this is jpegopt's own mark and the like, which no option removes.
_LEAST_BYTES = 200
_ADVICE = (
    "the colour profile takes {}, which --srgb would save",
    "metadata takes {}, which --metadata none would save",
    "extras such as a gain map or video take {}, which --extras drop would save",
)


class Overhead(NamedTuple):
    profile: int = 0
    metadata: int = 0
    extras: int = 0

    def advice(self, budget: int) -> tuple[str, ...]:
        """A line for each part that takes much of a budget."""
        least = max(_LARGE_SHARE * budget, _LEAST_BYTES)
        parts = zip(_ADVICE, self, strict=True)
        return tuple(line.format(format_size(size)) for line, size in parts if size >= least)

    @contextmanager
    def explaining(self, budget: int | None) -> Iterator[None]:
        """Add the advice to an error that says that `budget` cannot be met."""
        try:
            yield
        except GoalError as error:
            if budget is not None and (error.nearest or 0) > budget:
                error.args = ("; ".join([str(error), *self.advice(budget)]),)
            raise
