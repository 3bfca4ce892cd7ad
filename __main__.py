"""`python -m blastrel` is the `blastrel` command."""

import sys

from blastrel.pipeline.cli import main

sys.exit(main())
