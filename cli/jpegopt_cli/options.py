"""The options that commands pass on to the library, each described once.

An option that is not given is left out, so that settings and the library's own defaults apply.
"""

import copy
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args

import typer

from jpegopt import OptionError
from jpegopt.options import CHOICES, Options
from jpegopt.system.threads import thread_limit

Command = Callable[..., None]
Group = dict[str, Any]
"""Keywords of the library, each with an annotation that Typer understands."""

COMMON = "Common options"
ENERGY_HELP = "Estimate energy for lte (default), wifi, 5g, 5g-mmwave, bundled or a profile file."
# A settings file can turn these on, so a flag must be able to turn them off.
_FLAGS = {
    "progressive": "--progressive/--no-progressive",
    "shrink": "--shrink/--no-shrink",
    "srgb": "--srgb/--no-srgb",
    "keep_dates": "--keep-dates/--no-keep-dates",
    "mirror": "--mirror/--no-mirror",
}
_OTHER_SPELLINGS = {"minimise": ["--minimize"]}


def _group(panel: str, **options: tuple[Any, str, str]) -> Group:
    """Options under one heading of the help, each given as (type, placeholder, help)."""
    return {
        name: Annotated[
            kind | None,
            typer.Option(
                _FLAGS.get(name, f"--{name.replace('_', '-')}"),
                *_OTHER_SPELLINGS.get(name, []),
                metavar=placeholder,
                help=text,
                rich_help_panel=panel,
                autocompletion=_completer(name),
            ),
        ]
        for name, (kind, placeholder, text) in options.items()
    }


def _completer(name: str) -> Callable[[], tuple[str, ...]] | None:
    return (lambda: CHOICES[name]) if name in CHOICES else None


TARGETS = _group(
    "Goal",
    ssimulacra2=(
        float,
        "SCORE",
        "The smallest file that scores at least this.\n\n"
        "50 medium: artefacts are visible and slightly annoying.\n\n"
        "70 high: hard to notice without the original.\n\n"
        "80 very high: not noticeable side by side.\n\n"
        "90 visually lossless, even when flipping between the two.",
    ),
    psnr=(float, "DB", "The smallest file with at least this RGB PSNR."),
    quality=(int, "Q", "The smallest file that is as good as libjpeg's at quality Q, 1 to 100."),
    max_size=(
        str,
        "SIZE",
        "The best quality that fits, such as 150KB or 1.5MiB. Beside another goal, it wins.",
    ),
    max_energy=(str, "MJ", "As --max-size, for the estimated millijoules of one view, such as 40."),
    weights=(str, "S,Q", "Minimise S × size over raw size + Q × 100 / PSNR."),
)
LOSSLESS = _group("Goal", lossless=(bool, "", "For JPEG input: the same pixels in fewer bytes."))
METRIC = _group(
    "Goal",
    metric=(str, "NAME", "What quality means, unless a goal says: ssimulacra2 (default) or psnr."),
)
LAYOUT = _group(
    "Goal",
    minimise=(
        str,
        "WHAT",
        "size (default), or energy, which also chooses scan mode and subsampling by estimated "
        "millijoules.",
    ),
    shrink=(bool, "", "Allow fewer pixels where they look better. Scores are after enlarging."),
)
ENCODER = _group(
    "Encoder",
    effort=(str, "LEVEL", "fast, default or max. More effort gives smaller files."),
    progressive=(bool, "", "Progressive scans: a little smaller, but slower to decode."),
    subsampling=(str, "MODE", "Colour resolution: auto (default), 444 or 420."),
)
SEARCH = _group(
    "Search",
    algorithm=(
        str,
        "NAME",
        "auto (default) is the rate-distortion search. The optimizers are "
        f"{', '.join(CHOICES['algorithm'][1:])}.",
    ),
    evaluations=(int, "N", "How many candidates an optimizer may try."),
    population=(int, "N", "How many candidates an optimizer holds at once."),
    seed=(int, "N", "The same input, options and seed (default 0) give the same bytes."),
    start=(
        str,
        "FROM",
        "Start an optimizer from rd (the auto solution, and the default), from libjpeg's tables "
        "or from random ones.",
    ),
)
IMAGE = _group(
    "Image",
    metadata=(
        str,
        "WHICH",
        "Keep none (default), rights (creator, contact, copyright, licence and AI labels), no-gps "
        "or all (default with --in-place).",
    ),
    extras=(
        str,
        "WHAT",
        "keep or drop a JPEG's HDR gain map, motion video, depth map and trailers. "
        "The default is keep with --in-place and --lossless, and otherwise drop.",
    ),
    srgb=(bool, "", "Convert to sRGB, and drop the colour profile."),
    background=(str, "COLOUR", "What shows through transparency: white (default), '#1e1e2e'..."),
    max_edge=(int, "PIXELS", "Shrink until neither side is longer than this. Never enlarges."),
    fit=(str, "WxH", "Shrink to fit inside a box, such as 800x600. Never enlarges."),
    cover=(str, "WxH", "Shrink, and crop centrally, to fill a box. Never enlarges."),
    max_pixels=(int, "N", "Refuse an image with more pixels. The default is 256 million."),
)
RUN = _group(
    "Run",
    energy=(str, "PROFILE", ENERGY_HELP),
    jobs=(int, "N", "Use at most so many cores. The default is all that memory allows."),
)
SITE = _group(
    "Sites and apps",
    widths=(str, "W,W,...", "One output for each width, such as 400,800,1600. Never enlarges."),
    name=(
        str,
        "PATTERN",
        "Name outputs from {stem}, {suffix}, {width}, {height} and {hash}. "
        "With --widths the default is {stem}-{width}w.jpg.",
    ),
    manifest=(str, "FILE", "List each input's outputs, and a ready srcset, in this .json file."),
    mirror=(bool, "", "Make -o a deployable copy: whatever is not compressed is copied."),
    convert=(
        str,
        "WHICH",
        "Which other formats become JPEG: always (default), suitable (opaque, and smaller as "
        "JPEG) or never (default with --mirror).",
    ),
    report=(str, "FILE", "Write an .html page for reviewing the results, worst first."),
)
BATCH = _group(
    "Files",
    in_place=(bool, "", "Replace JPEG inputs, safely, where that saves bytes."),
    backup=(str, "FOLDER", "With --in-place, first save each original here."),
    min_saving=(str, "PERCENT", "Keep a JPEG unless recoding saves this much. The default is 3."),
    keep_dates=(bool, "", "Give each output its input's file dates, as --in-place always does."),
    dry_run=(bool, "", "Print the results, but write nothing except a --report."),
    force=(
        bool,
        "",
        "Redo files that are unchanged since the last run, or are jpegopt's own. Let outputs "
        "replace files that it did not make, and --in-place read-only and CMYK ones.",
    ),
    max_total=(str, "SIZE", "Share one budget so that the worst image is as good as it can be."),
) | _group("Run", scheduler=(str, "ADDRESS", "Compress on this Dask scheduler's workers."))

Exclude = Annotated[
    list[str] | None,
    typer.Option(
        "--exclude",
        metavar="GLOB",
        help="Leave out files that match, such as 'drafts/' or '*.gif'. Repeatable.",
        rich_help_panel="Files",
    ),
]
SettingsFile = Annotated[
    str | None,
    typer.Option(
        "--settings",
        metavar="FILE",
        help="Use this file, and not the nearest jpegopt.toml or pyproject.toml.",
        rich_help_panel="Files",
    ),
]
NoSettings = Annotated[
    bool,
    typer.Option(
        "--no-settings", metavar="", help="Use no settings file.", rich_help_panel="Files"
    ),
]

AsJson = Annotated[
    bool,
    typer.Option(
        "--json", metavar="", help="Print a line of JSON for each result.", rich_help_panel="Run"
    ),
]


def argument(placeholder: str, text: str) -> Any:
    """The help gives the name of an argument's parser, and would otherwise say <str>."""

    def name(word: str) -> str:
        return word

    return typer.Argument(metavar=placeholder, help=text, parser=name)


def settings_choice(settings: str | None, no_settings: bool) -> str | bool:
    if settings is not None and no_settings:
        raise OptionError("--settings and --no-settings contradict each other: give only one")
    return not no_settings if settings is None else settings


def takes(*groups: Group, common: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Give a command these groups of options. Its `**options` gets those that the user gave.

    The options named in `common` lead the help, in that order.
    """
    shared = {name: annotation for group in groups for name, annotation in group.items()}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def checked(**given: Any) -> None:
            given = {n: value for n, value in given.items() if n not in shared or value is not None}
            # Wrong usage is reported before anything slow is imported.
            Options.among(given)
            with thread_limit(given.get("jobs")):
                command(**given)

        *own, _options = inspect.signature(command).parameters.values()
        keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
        added = [keyword(name, default=None, annotation=shared[name]) for name in shared]
        parameters = [*added, *(each.replace(kind=each.KEYWORD_ONLY) for each in own)]
        by_name = {each.name: each for each in parameters}
        parameters = [*(_as_common(by_name.pop(name)) for name in common), *by_name.values()]
        checked.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return checked

    return decorate


def _as_common(parameter: inspect.Parameter) -> inspect.Parameter:
    kind, shared = get_args(parameter.annotation)
    option = copy.copy(shared)  # Other commands list the same option under its usual heading.
    option.rich_help_panel = COMMON
    return parameter.replace(annotation=Annotated[kind, option])
