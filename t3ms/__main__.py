import sys

from t3ms.cli.main import main

sys.exit(main())
