"""``python -m motion_tracking.cli``."""

import sys

from motion_tracking.cli.main import main

sys.exit(main())
