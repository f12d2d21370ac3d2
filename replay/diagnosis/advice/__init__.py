"""Which build of the clone follows a host."""
