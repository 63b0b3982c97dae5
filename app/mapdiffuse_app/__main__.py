import sys

from mapdiffuse_app.cli import main

sys.exit(main())
