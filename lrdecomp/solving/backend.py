"""What the author of a backend imports."""

from lrdecomp.relaxation.backend import Backend, Estimate, Settings, backend_names, get_backend

__all__ = ["Backend", "Estimate", "Settings", "backend_names", "get_backend"]
