"""The backends that ship with lrdecomp. They are found by entry point, like anyone's."""
