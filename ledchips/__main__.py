import sys

from ledchips.cli import main

sys.exit(main())
