"""`python -m cnfcount` is the command."""

import sys

from cnfcount._cli import main

sys.exit(main())
