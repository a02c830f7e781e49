import os
from pathlib import Path

import pytest

from tools import browser

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's data and published answers, which cannot ship with us."""
    if not REFERENCE.is_dir():
        pytest.skip("the reference data (../shared/reference) is not beside this checkout")
    return REFERENCE


@pytest.fixture(scope="session")
def needs_chromium():
    """Skip without Chromium, unless the browser tests have been declared compulsory."""
    if browser.CHROMIUM is None:
        stop = pytest.fail if os.environ.get("EQCOURSE_REQUIRE_BROWSER") else pytest.skip
        stop(browser.NO_CHROMIUM)


@pytest.fixture(scope="session")
def needs_firefox():
    """Skip without Firefox and its driver, on the same terms."""
    from tools import firefox

    if not (firefox.FIREFOX and firefox.GECKODRIVER):
        stop = pytest.fail if os.environ.get("EQCOURSE_REQUIRE_BROWSER") else pytest.skip
        stop(firefox.NO_FIREFOX)
