import sys

from grnlib.cli import main

sys.exit(main())
