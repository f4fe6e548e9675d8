import sys

from jpegopt_cli import main

sys.exit(main())
