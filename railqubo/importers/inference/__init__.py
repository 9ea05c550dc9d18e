"""From the trains that any reader found to a railway, and then to a problem."""
