"""A button that uploads one file.

The FileUpload of ipywidgets sends a file of any size, and Jupyter drops one that is too large
without a word. This button sends only the name and size of such a file, so that we can refuse it.
"""

from pathlib import Path
from typing import Any

import anywidget
import traitlets

LARGEST_BYTES = 10_000_000  # Jupyter's limit for one message is a little above this


class FileButton(anywidget.AnyWidget):
    """`value` is empty, or holds one dictionary with the file's name, size and content."""

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")

    description = traitlets.Unicode().tag(sync=True)
    largest = traitlets.Int(LARGEST_BYTES).tag(sync=True)
    value = traitlets.Tuple()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.on_msg(self._received)

    def _received(self, _: Any, file: dict[str, Any], buffers: list[memoryview]) -> None:
        self.value = (file | {"content": b"".join(buffers)},)
