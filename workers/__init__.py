"""Runs jobs. The jobs table is the record; a Celery message only wakes a worker up."""
