import sys

from gaitbelt.cli import main

sys.exit(main())
