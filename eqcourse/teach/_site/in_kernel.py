"""What runs in the browser as each kernel starts. `start.js` calls it."""

import importlib
import logging
import sys
from collections.abc import Callable


class _SciPyWhenWanted:
    """Fetches SciPy at its first import. It is a quarter of Python's download, and slow to load."""

    def __init__(self, fetch: Callable[[], bool]) -> None:
        self._fetch = fetch

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "scipy":
            if not self._fetch():
                raise ImportError("SciPy did not arrive. Check the network, and run this again.")
            sys.meta_path = [finder for finder in sys.meta_path if finder is not self]
            importlib.invalidate_caches()


def prepare(fetch_scipy: Callable[[], bool]) -> None:
    """Make ready for the first cell. `fetch_scipy` installs SciPy, and says whether it could."""
    sys.meta_path.insert(0, _SciPyWhenWanted(fetch_scipy))
    # Every kernel builds this cache anew, and the news would be shown in red.
    logging.getLogger("matplotlib.font_manager").addFilter(lambda r: "font cache" not in str(r.msg))
    for slow in "IPython", "numpy":  # while the page still shows that Python is loading
        importlib.import_module(slow)
