"""Writing picks, stations and results."""
