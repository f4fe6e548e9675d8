"""Estimate the energy that one view of a JPEG costs a device."""

from jpegopt.energy.profiles import PROFILES, Profile, load_profile

__all__ = ["PROFILES", "Profile", "load_profile"]
