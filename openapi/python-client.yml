# For `openapi-python-client generate --config`. It does not know these two types, and would drop the downloads.
content_type_overrides:
  application/zip: application/octet-stream
  image/svg+xml: text/plain
