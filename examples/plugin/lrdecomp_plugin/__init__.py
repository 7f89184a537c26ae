"""An ordering and a backend that lrdecomp finds through entry points."""
