"""Many solves, on local processes or on a Dask cluster.

``sweep`` checks the ``shared_options``, turns problems into ``jobs``, whose digests cover the
options' ``descriptions``, and hands them to one of the ``executors``: local ``processes``, a Dask
``cluster`` or the caller's own. Each ``attempt`` gives a ``record``, which goes to the
``results_file``. A ``study`` hands the rows of a comparison to the same executors.
"""
