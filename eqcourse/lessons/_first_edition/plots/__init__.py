"""Drawings that only the first edition uses."""
