"""``python -m lrdecomp``."""

from lrdecomp.cli import as_process

if __name__ == "__main__":
    raise SystemExit(as_process())
