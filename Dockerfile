FROM python:3.12-slim AS build
RUN python -m venv /opt/railqubo
COPY requirements/runtime.txt /source/requirements/
RUN /opt/railqubo/bin/pip install --no-cache-dir --requirement /source/requirements/runtime.txt
COPY . /source
RUN /opt/railqubo/bin/pip install --no-cache-dir --no-deps /source
# Saved beside the source, where no volume hides them.
RUN /opt/railqubo/bin/railqubo warm-up


FROM python:3.12-slim AS base
RUN useradd --uid 10001 --create-home railqubo \
    && install --directory --owner railqubo /var/cache/railqubo /var/lib/railqubo
COPY --from=build /opt/railqubo /opt/railqubo
ENV PATH=/opt/railqubo/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/railqubo \
    RAILQUBO_DATA_DIR=/var/lib/railqubo
WORKDIR /home/railqubo


FROM base AS load
COPY requirements/load.txt /tmp/
RUN pip install --no-cache-dir --requirement /tmp/load.txt
COPY benchmarks/load benchmarks/load
USER 10001


FROM base AS service
USER 10001
EXPOSE 8000
CMD ["railqubo", "serve", "--host", "0.0.0.0"]
