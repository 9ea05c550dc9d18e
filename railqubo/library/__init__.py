"""The public functions that read and write files, drawings, tables and QUBOs."""
