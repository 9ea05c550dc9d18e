"""The record of jobs, on SQLite or PostgreSQL. Each function is one transaction."""
