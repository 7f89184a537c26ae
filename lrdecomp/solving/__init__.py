"""The doors: ``solve``, ``forecast``, ``relax``, ``cost`` and ``compare``; and the result."""
