"""Figures with live controls, one module for each topic. `base` says how to write one."""
