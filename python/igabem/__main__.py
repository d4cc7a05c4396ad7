"""`python -m igabem` is the `igabem` command."""

import sys

from _igabem import main

if __name__ == "__main__":
    sys.exit(main())
