"""Nakagiri & Tainaka: prey and predator, with barriers on the links."""
