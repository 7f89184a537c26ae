"""Many solves, on local processes or on a Dask cluster.

``sweep`` checks the ``options``, turns problems into ``jobs``, and hands them to one of the
``executors``: local ``processes``, a Dask ``cluster`` or the caller's own. Each ``attempt`` gives a
``record``, which goes to the ``results_file``.
"""
