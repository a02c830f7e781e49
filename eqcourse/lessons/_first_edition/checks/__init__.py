"""The checks of the first edition's exercises, one file a lesson."""
