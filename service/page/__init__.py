"""The planner's page: its static files, and what it asks of the service beyond the public API."""
