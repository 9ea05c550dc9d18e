"""The HTTP API, the page and the command line."""
