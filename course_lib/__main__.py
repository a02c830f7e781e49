"""`python -m course_lib` still runs the course's command, by the name that it first had."""

import sys

from course_lib.cli import main

if __name__ == "__main__":
    sys.exit(main())
