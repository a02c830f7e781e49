"""The course in a second browser: headless Firefox, driven by Selenium."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from selenium.webdriver import Firefox, FirefoxOptions, FirefoxService

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
GECKODRIVER = shutil.which("geckodriver")
NO_FIREFOX = (
    "Firefox and geckodriver are not both on PATH. Debian has `firefox-esr`, and conda-forge has "
    "`firefox` and `geckodriver`."
)
# With no proxy and no name look-up, neither Firefox nor a page reaches a host by its name.
_PREFERENCES = {"network.proxy.type": 0, "network.dns.disabled": True}


@contextmanager
def firefox(height: int = 768) -> Iterator[Firefox]:
    """A driver for a fresh profile, in a window 1366 pixels wide. Give it 127.0.0.1 addresses."""
    if FIREFOX is None or GECKODRIVER is None:
        raise RuntimeError(NO_FIREFOX)
    options = FirefoxOptions()
    options.binary_location = FIREFOX
    options.add_argument("-headless")
    for name, value in _PREFERENCES.items():
        options.set_preference(name, value)
    # Told where both programs are, Selenium downloads nothing.
    with Firefox(options, FirefoxService(GECKODRIVER)) as driver:
        frame = driver.execute_script("return outerHeight - innerHeight")
        driver.set_window_size(1366, height + frame)
        yield driver
