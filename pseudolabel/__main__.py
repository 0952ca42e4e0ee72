import sys

from pseudolabel.cli import main

if __name__ == "__main__":
    sys.exit(main())
