"""Explorers that only the first edition uses."""
