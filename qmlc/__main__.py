import sys

from qmlc.cli.main import main

sys.exit(main())
