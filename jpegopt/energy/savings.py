"""Word an energy saving so that a person can weigh it."""

import math

from jpegopt.errors import OptionError

# 15 Wh, which is about 4,000 mAh at 3.8 V.
_BATTERY_MILLIJOULES = 15 * 3600 * 1000
_VIEWS = 1000
_LEAST_PERCENT = 0.001


def describe_saving(millijoules: float) -> str:
    """A phrase for so many millijoules saved on each view. A negative saving is a cost.

    54 gives "saves an estimated 0.1% of a phone battery per thousand views".
    """
    if not math.isfinite(millijoules):
        raise OptionError(f"an energy saving must be a finite number, not {millijoules}")
    if millijoules == 0:
        return "leaves the estimated energy unchanged"
    verb = "saves" if millijoules > 0 else "costs"
    percent = 100 * _VIEWS * (abs(millijoules) / _BATTERY_MILLIJOULES)
    rounded = float(f"{percent:.2g}")  # the model is good for two digits at most
    if percent < _LEAST_PERCENT:
        amount = f"{_LEAST_PERCENT}% of a phone battery or less"
    elif rounded <= 100:
        amount = f"{rounded:g}% of a phone battery"
    else:
        amount = f"{rounded / 100:,g} phone batteries"
    return f"{verb} an estimated {amount} per thousand views"
