"""The web book. `site` writes the pages of `contents` as Sphinx wants them, and runs Sphinx."""
