"""Problems and IRs on disk."""
