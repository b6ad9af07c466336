"""Lever (2010): two trophic levels, each with a competition-colonisation trade-off."""
