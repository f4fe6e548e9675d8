"""Estimate the energy that one view of a JPEG costs a device."""

from jpegopt.energy.profiles import PROFILES, Profile, load_profile
from jpegopt.energy.savings import describe_saving

__all__ = ["PROFILES", "Profile", "describe_saving", "load_profile"]
