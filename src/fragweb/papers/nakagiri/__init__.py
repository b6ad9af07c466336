"""Nakagiri & Tainaka."""
