"""`python -m eqcourse` is the same as `eqcourse`."""

import sys

from eqcourse.commands.cli import main

if __name__ == "__main__":
    sys.exit(main())
