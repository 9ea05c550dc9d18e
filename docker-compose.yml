# Needs POSTGRES_PASSWORD and RAILQUBO_API_KEYS, from the environment or from .env. See docs/deployment.md.

x-settings: &settings
  RAILQUBO_DATABASE_URL: postgresql://railqubo@postgres:5432/railqubo
  # Apart from the URL, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  RAILQUBO_BROKER_URL: redis://redis:6379/0
  RAILQUBO_WEBHOOK_HOSTS: ${RAILQUBO_WEBHOOK_HOSTS:-}
  RAILQUBO_WEBHOOK_SECRET: ${RAILQUBO_WEBHOOK_SECRET:-}
  RAILQUBO_WEBHOOK_RETRY_S: ${RAILQUBO_WEBHOOK_RETRY_S:-}
  RAILQUBO_RETENTION_DAYS: ${RAILQUBO_RETENTION_DAYS:-}
  RAILQUBO_CORS_ORIGINS: ${RAILQUBO_CORS_ORIGINS:-}
  RAILQUBO_PATH_PREFIX: ${RAILQUBO_PATH_PREFIX:-}
  RAILQUBO_SAMPLERS: ${RAILQUBO_SAMPLERS:-}
  RAILQUBO_API_PROCESSES: ${RAILQUBO_API_PROCESSES:-}
  RAILQUBO_WORKER_SLOTS: ${RAILQUBO_WORKER_SLOTS:-}
  RAILQUBO_LEASE_S: ${RAILQUBO_LEASE_S:-}
  RAILQUBO_LOG_LEVEL: ${RAILQUBO_LOG_LEVEL:-}
  RAILQUBO_LOG_FORMAT: ${RAILQUBO_LOG_FORMAT:-}
  RAILQUBO_MAX_ATTEMPTS: ${RAILQUBO_MAX_ATTEMPTS:-}
  RAILQUBO_MAX_BODY_BYTES: ${RAILQUBO_MAX_BODY_BYTES:-}
  RAILQUBO_MAX_CALLS: ${RAILQUBO_MAX_CALLS:-}
  RAILQUBO_MAX_CONFLICTS: ${RAILQUBO_MAX_CONFLICTS:-}
  RAILQUBO_MAX_LINKS: ${RAILQUBO_MAX_LINKS:-}
  RAILQUBO_MAX_MEMORY_MB: ${RAILQUBO_MAX_MEMORY_MB:-}
  RAILQUBO_MAX_NESTING: ${RAILQUBO_MAX_NESTING:-}
  RAILQUBO_MAX_QUBO_TERMS: ${RAILQUBO_MAX_QUBO_TERMS:-}
  RAILQUBO_MAX_QUEUED_JOBS: ${RAILQUBO_MAX_QUEUED_JOBS:-}
  RAILQUBO_MAX_REQUEST_S: ${RAILQUBO_MAX_REQUEST_S:-}
  RAILQUBO_MAX_RUNNING_JOBS: ${RAILQUBO_MAX_RUNNING_JOBS:-}
  RAILQUBO_MAX_SECTIONS: ${RAILQUBO_MAX_SECTIONS:-}
  RAILQUBO_MAX_STATIONS: ${RAILQUBO_MAX_STATIONS:-}
  RAILQUBO_MAX_TABLE_CELLS: ${RAILQUBO_MAX_TABLE_CELLS:-}
  RAILQUBO_MAX_THREADS: ${RAILQUBO_MAX_THREADS:-}
  RAILQUBO_MAX_RUNS: ${RAILQUBO_MAX_RUNS:-}
  RAILQUBO_MAX_SIMULATED_EVENTS: ${RAILQUBO_MAX_SIMULATED_EVENTS:-}
  RAILQUBO_MAX_TIME_LIMIT_S: ${RAILQUBO_MAX_TIME_LIMIT_S:-}
  RAILQUBO_MAX_TRAINS: ${RAILQUBO_MAX_TRAINS:-}
  RAILQUBO_MAX_VARIABLES: ${RAILQUBO_MAX_VARIABLES:-}

x-railqubo: &railqubo
  build:
    context: .
    target: service
  environment: *settings
  init: true
  read_only: true
  tmpfs: [/tmp]
  # On another CPU model than the image's, the first worker compiles the kernels again and keeps them here.
  volumes: ["kernels:/var/cache/railqubo"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-long-running: &long-running
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    # A worker holds up to 8 connections, and an API 16.
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: railqubo
      POSTGRES_DB: railqubo
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: while it sets itself up, the image runs a passing server on the Unix socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, railqubo]
      interval: 3s
      timeout: 3s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds only wake-ups, so there is nothing to save.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 3s
      timeout: 3s
      retries: 20

  migrate:
    <<: *railqubo
    command: [railqubo, migrate]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: [*railqubo, *long-running]
    command: [railqubo, api, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *settings
      RAILQUBO_API_KEYS: ${RAILQUBO_API_KEYS:?set RAILQUBO_API_KEYS in .env}
    ports: ["${RAILQUBO_PUBLISH:-127.0.0.1:8000}:8000"]
    healthcheck:
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/readyz', trust_env=False).raise_for_status()"]
      interval: 10s
      timeout: 10s
      retries: 3
      start_period: 30s

  worker:
    <<: [*railqubo, *long-running]
    command: [railqubo, worker]
    # Kept here, since `--scale` is forgotten by the next `up`.
    deploy:
      replicas: ${RAILQUBO_WORKERS:-3}
    # When the cores are all busy, requests go first.
    cpu_shares: 128
    healthcheck:
      test: [CMD, railqubo, worker, --check]
      interval: 30s
      timeout: 20s
      retries: 3
      start_period: 30s

  load:
    profiles: [load]
    build:
      context: .
      target: load
    command: [python, -m, benchmarks.load, soak, --url, "http://api:8000", --seconds, "${LOAD_SECONDS:-60}"]
    environment:
      RAILQUBO_API_KEYS: ${RAILQUBO_API_KEYS:?set RAILQUBO_API_KEYS in .env}
    depends_on:
      api:
        condition: service_healthy
      worker:
        condition: service_healthy

volumes:
  database:
  kernels:
