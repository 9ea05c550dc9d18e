"""The space-time network as rows of cells by time step, in which trains are routed one at a time."""
