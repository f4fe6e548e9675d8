"""Stretches of bytes, and replacing some of them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple


class Span(NamedTuple):
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    def of(self, data: bytes) -> bytes:
        return data[self.start : self.stop]

    def overlaps(self, other: "Span") -> bool:
        return self.start < other.stop and other.start < self.stop


def gaps(spans: Iterable[Span], size: int) -> Iterator[Span]:
    """What the spans leave uncovered of so many bytes."""
    reached = 0
    for span in [*sorted(spans), Span(size, size)]:
        if span.start > reached:
            yield Span(reached, span.start)
        reached = max(reached, span.stop)


def splice(data: bytes, replacements: Mapping[Span, bytes]) -> bytes:
    """The spans must not overlap."""
    parts, reached = [], 0
    for span in sorted(replacements):
        parts += [data[reached : span.start], replacements[span]]
        reached = span.stop
    return b"".join([*parts, data[reached:]])


def moved(offset: int, replacements: Mapping[Span, bytes]) -> int:
    """Where an offset lies after `splice`."""
    earlier = (len(new) - span.size for span, new in replacements.items() if span.stop <= offset)
    return offset + sum(earlier)


def is_padding(data: bytes) -> bool:
    return not data.strip(b"\0\xff")
