"""The checker. It reads a problem's statement, and uses exact arithmetic and its own rules.

``verify`` is the way in. ``lifted`` holds the rules that may still be sharpened, and ``frozen`` the
released kinds of proof that may not. Nothing here finds a proof, or writes one.
"""
