"""Engineering works: a closure, and what becomes of the trains that it catches."""
