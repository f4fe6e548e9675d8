"""Catch habits from other tools that would parse here, but mean something else."""

import os
import re
import shlex
from itertools import takewhile, zip_longest
from typing import Any

from typer.core import TyperCommand, TyperGroup

from jpegopt import OptionError
from jpegopt.system.blas import prepare_numpy

# As cwebp, avifenc and pngquant take a quality: 95, 92.5, 95% or 65-80.
_QUALITY = r"(?P<quality>\d*[.,]?\d+)(?:%|-\d+)?"


class CarefulCommand(TyperCommand):
    """A command that refuses `-q 95`, where -q means quiet, and too tight a memory limit."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        has_quiet = any("-q" in parameter.opts for parameter in self.params)
        if has_quiet and not ctx.resilient_parsing:
            _refuse_number_after_quiet(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        prepare_numpy()
        return super().invoke(ctx)


class CarefulGroup(TyperGroup):
    """A program that knows `jpegopt photo.png` for a forgotten `compress`."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        word = args[0]
        is_path = os.path.lexists(word) or re.search(r"[./\\*]", word)
        if is_path and word not in self.commands and not ctx.resilient_parsing:
            line = shlex.join(["jpegopt", "compress", *args])
            raise OptionError(f"{word} is not a command: did you mean {line}?")
        return super().resolve_command(ctx, args)


def _refuse_number_after_quiet(arguments: list[str]) -> None:
    words = list(takewhile(lambda word: word != "--", arguments))
    for word, following in zip_longest(words, words[1:], fillvalue=""):
        if word in ("-q", "--quiet") and not os.path.lexists(following):
            slip = re.fullmatch(_QUALITY, following)
        else:
            slip = re.fullmatch(f"-q=?{_QUALITY}", word)
        if slip:
            raise OptionError(
                f"-q is short for --quiet and takes no number: "
                f"did you mean --quality {slip['quality']}?"
            )
