"""`python -m noninf`."""

import sys

from noninf.cli import main

if __name__ == "__main__":
    sys.exit(main())
