from lrdecomp.testing import BackendTests


class TestScs(BackendTests):
    backend = "scs"
    accuracy = 1e-4
    iteration_option = "max_iters"
    can_stop = False
