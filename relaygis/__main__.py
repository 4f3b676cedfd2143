"""`python -m relaygis`."""

import sys

from relaygis.cli import main

if __name__ == "__main__":
    sys.exit(main())
