# For `openapi-python-client generate --config`. It does not know these types, and would drop the downloads.
content_type_overrides:
  application/zip: application/octet-stream
  image/svg+xml: text/plain
  application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: application/octet-stream
