"""`jpegopt check`."""

from typing import Annotated

import typer

from jpegopt import wording
from jpegopt_cli import options as groups
from jpegopt_cli import terminal


def check(
    paths: Annotated[list[str], groups.argument("PATH", "Files, folders or wildcards.")],
    max_size: Annotated[
        str | None, typer.Option(metavar="SIZE", help="The limit for each image, such as 150KB.")
    ] = None,
    max_total: Annotated[
        str | None, typer.Option(metavar="SIZE", help="The limit for all images together.")
    ] = None,
    max_energy: Annotated[
        str | None,
        typer.Option(metavar="MJ", help="The limit for each image, in millijoules a view."),
    ] = None,
    energy: Annotated[str | None, typer.Option(metavar="PROFILE", help=groups.ENERGY_HELP)] = None,
    exclude: groups.Exclude = None,
    settings: groups.SettingsFile = None,
    no_settings: groups.NoSettings = False,
) -> None:
    """Fail if images are over their limits of size or energy. Writes nothing."""
    from jpegopt.batch.check import check_sizes

    choice = groups.settings_choice(settings, no_settings)
    audit = check_sizes(paths, max_size, max_total, choice, exclude, max_energy, energy)
    for fault in audit.faults:
        terminal.warn_of_error(fault)
    if audit.faults:
        raise typer.Exit(1)
    total = wording.format_size(audit.total)
    if audit.max_total is not None:
        total += f" of {wording.format_size(audit.max_total)}"
    terminal.tell(f"{wording.counted(audit.images, 'image')}, {total}: within the limits", "green")
