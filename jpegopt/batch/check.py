"""Compare the sizes and estimated energy of images with their limits. Decodes nothing."""

from dataclasses import dataclass, field

from jpegopt.batch.discover.exclusion import Exclusion
from jpegopt.batch.discover.inputs import Input, find_inputs
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.settings.reading import SettingsChoice, SettingsFinder
from jpegopt.energy import PROFILES, Profile, load_profile
from jpegopt.errors import InputError, OptionError
from jpegopt.options import Options, parse_millijoules
from jpegopt.parsing.limits import parse_size
from jpegopt.wording import format_size


@dataclass
class Audit:
    max_total: int | None
    images: int = 0
    total: int = 0
    faults: list[str] = field(default_factory=list)
    """A line for each limit that is exceeded and each path that cannot be read."""


def check_sizes(
    paths: list[str],
    max_size: str | None,
    max_total: str | None,
    settings: SettingsChoice,
    exclude: list[str] | None = None,
    max_energy: str | None = None,
    energy: str | None = None,
) -> Audit:
    """Limits that are None come from the settings."""
    finder = SettingsFinder(settings)
    exclusion = Exclusion(finder, exclude)
    ceilings = Options.checked(max_size=max_size, max_energy=max_energy)
    flags = {"max_size": ceilings.max_size, "max_energy": ceilings.max_energy}
    profile = None if energy is None else load_profile(energy)
    audit = Audit(finder.of_run(paths).max_total if max_total is None else parse_size(max_total))
    has_limit = any(flags.values()) or audit.max_total is not None
    for entry in find_inputs(paths):
        if isinstance(entry, Outcome):
            audit.faults += [entry.message] if entry.status == "failed" else []
            continue
        own = finder.at(entry.path.parent)
        has_limit = has_limit or own.has_ceilings
        if exclusion.excludes(entry.path, entry.relative):
            continue
        try:
            if not (_is_image(entry) or entry.named):
                continue
        except InputError as error:
            audit.faults.append(str(error))
            continue
        audit.images += 1
        audit.total += entry.size
        chosen = own.options_for(entry.path, flags)
        if limit := chosen.get("max_size"):
            audit.faults += _excess(entry.name, entry.size, parse_size(limit))
        if limit := chosen.get("max_energy"):
            device = profile or own.energy or PROFILES["lte"]
            audit.faults += _energy_excess(entry, parse_millijoules(limit), device)
    if not (has_limit or audit.faults):
        raise OptionError(
            "no limit to check: give --max-size, --max-total or --max-energy, or settings with one"
        )
    if audit.max_total is not None:
        audit.faults += _excess("total", audit.total, audit.max_total)
    return audit


def _is_image(entry: Input) -> bool:
    """Raises for what is only named like one: a Git LFS pointer would be within any limit."""
    from jpegopt.batch.discover.headers import read_header
    from jpegopt.source import ImpostorError, MissingReaderError, NotAnImageError

    try:
        read_header(entry)
    except ImpostorError:
        raise
    except MissingReaderError:
        return True
    except InputError as error:
        # A damaged or animated image takes up its bytes all the same.
        return not isinstance(error, NotAnImageError)
    return True


def _energy_excess(entry: Input, limit: float, profile: Profile) -> list[str]:
    from jpegopt.batch.discover.headers import read_header

    try:
        header = read_header(entry)
    except InputError as error:
        return [f"{error}, so its energy cannot be estimated"]
    if not all(header.size):
        return [f"{entry.name}: its header is damaged, so its energy cannot be estimated"]
    cost = profile.millijoules(entry.size, *header.size, header.subsampling, header.progressive)
    if cost <= limit:
        return []
    return [
        f"{entry.name}: an estimated {cost:.4g} mJ a view, by the {profile.name} profile, "
        f"is {cost - limit:.2g} mJ over the limit of {limit:g} mJ"
    ]


def _excess(name: str, size: int, limit: int) -> list[str]:
    if size <= limit:
        return []
    over = format_size(size - limit)
    return [f"{name}: {format_size(size)} is {over} over the limit of {format_size(limit)}"]
