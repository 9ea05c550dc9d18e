"""The heavy work of requests, which runs in helper processes. The command line shares some of it."""
