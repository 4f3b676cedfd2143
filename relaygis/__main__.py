"""`python -m relaygis`."""

import sys

from relaygis.cli import program

if __name__ == "__main__":
    sys.exit(program())
