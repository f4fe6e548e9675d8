"""Word a saving of energy so that a person can weigh it, and a ceiling that cannot be met."""

import math

from jpegopt.errors import GoalError, OptionError
from jpegopt.wording import battery_share


def describe_saving(millijoules: float) -> str:
    """A phrase for so many millijoules saved on each view. A negative saving is a cost.

    54 gives "saves an estimated 0.1% of a phone battery per thousand views".
    """
    if not math.isfinite(millijoules):
        raise OptionError(f"an energy saving must be a finite number, not {millijoules}")
    if millijoules == 0:
        return "leaves the estimated energy unchanged"
    verb = "saves" if millijoules > 0 else "costs"
    return f"{verb} an estimated {battery_share(abs(millijoules))}"


def energy_failure(name: str, ceiling: float, least: float) -> GoalError:
    # Rounded up, so that asking for the figure in the message succeeds.
    scale = 10 ** (2 - math.floor(math.log10(least)))
    least = math.ceil(least * scale) / scale
    return GoalError(
        f"{name}: {ceiling:g} mJ a view is out of reach: the least is an estimated {least:g} mJ",
        least,
    )
