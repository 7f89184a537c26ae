"""Writing certificates, which is not trusted; and the door to ``verify``."""
