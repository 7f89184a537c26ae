"""The doors: ``solve``, ``forecast``, ``relax``, ``cost``, the rows of ``compare``; the result."""
