"""``python -m lrdecomp``."""

from lrdecomp.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
