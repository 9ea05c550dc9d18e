"""What the routes wait for: the database, the helper processes and changes to jobs."""
