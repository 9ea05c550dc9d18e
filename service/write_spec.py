"""`python -m service.write_spec` prints the OpenAPI document. `make openapi` saves it."""

import sys

from railqubo.runtime.settings import Settings
from service.app import create_app
from service.http.spec import render

if __name__ == "__main__":
    sys.stdout.buffer.write(render(create_app(Settings.model_construct())).encode())
