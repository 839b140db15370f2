"""`python -m conjfun_dolfinx` is the command `conjfun`."""

import sys

from .cli.main import main

sys.exit(main())
