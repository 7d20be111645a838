# Needs three passwords in a file .env, which also takes the settings: see docs/deployment.md.
name: beachmark

x-beachmark: &beachmark
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 1m
  environment:
    BEACHMARK_DATABASE_URL: postgresql://beachmark_app:${DATABASE_PASSWORD:-${REDIS_PASSWORD}}@postgres/beachmark
    BEACHMARK_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
    # An empty one has its default.
    BEACHMARK_QUICK_JOB_SECONDS: ${BEACHMARK_QUICK_JOB_SECONDS:-}
    BEACHMARK_LONG_JOB_SECONDS: ${BEACHMARK_LONG_JOB_SECONDS:-}
    BEACHMARK_JOB_MEMORY_MB: ${BEACHMARK_JOB_MEMORY_MB:-}
    BEACHMARK_LOST_AFTER_SECONDS: ${BEACHMARK_LOST_AFTER_SECONDS:-}
    BEACHMARK_LOCK_SECONDS: ${BEACHMARK_LOCK_SECONDS:-}
    BEACHMARK_PUBLIC_URL: ${BEACHMARK_PUBLIC_URL:-}
    BEACHMARK_METRICS_TOKEN: ${BEACHMARK_METRICS_TOKEN:-}
    BEACHMARK_AUTO_UPDATE: ${BEACHMARK_AUTO_UPDATE:-}
    BEACHMARK_SMTP_URL: ${BEACHMARK_SMTP_URL:-}
    BEACHMARK_MAIL_FROM: ${BEACHMARK_MAIL_FROM:-}
    BEACHMARK_OIDC_ISSUER: ${BEACHMARK_OIDC_ISSUER:-}
    BEACHMARK_OIDC_CLIENT_ID: ${BEACHMARK_OIDC_CLIENT_ID:-}
    BEACHMARK_OIDC_CLIENT_SECRET: ${BEACHMARK_OIDC_CLIENT_SECRET:-}
    BEACHMARK_OIDC_SCOPES: ${BEACHMARK_OIDC_SCOPES:-}
    BEACHMARK_OIDC_NAME_CLAIM: ${BEACHMARK_OIDC_NAME_CLAIM:-}
    BEACHMARK_OIDC_ROLE_CLAIM: ${BEACHMARK_OIDC_ROLE_CLAIM:-}
    BEACHMARK_OIDC_ROLES: ${BEACHMARK_OIDC_ROLES:-}
    BEACHMARK_OIDC_LIMITED: ${BEACHMARK_OIDC_LIMITED:-}
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-worker: &worker
  <<: *beachmark
  healthcheck:
    test: ["CMD", "beachmark", "worker", "--check"]
    interval: 1m
    timeout: 30s
    start_period: 1m

services:
  # Only this step and Postgres itself have the superuser's password.
  database-role:
    image: postgres:16
    command: ["sh", "-c", 'psql --set password="$$DATABASE_PASSWORD" --file /postgres-role.sql']
    environment:
      PGHOST: postgres
      PGUSER: beachmark
      PGDATABASE: beachmark
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      DATABASE_PASSWORD: ${DATABASE_PASSWORD:-${REDIS_PASSWORD}}
    volumes:
      - ./deploy/postgres-role.sql:/postgres-role.sql:ro
    depends_on:
      postgres:
        condition: service_healthy

  migrate:
    <<: *beachmark
    command: ["beachmark", "migrate"]
    restart: "no"
    depends_on:
      database-role:
        condition: service_completed_successfully

  api:
    <<: *beachmark
    command: ["beachmark", "serve", "--host", "0.0.0.0", "--port", "8000"]
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      timeout: 5s
      start_period: 30s

  # Each queue has workers of its own, so that long jobs never keep an assessment waiting.
  worker:
    <<: *worker
    command: ["beachmark", "worker", "--queue", "quick", "--concurrency", "2"]

  long-worker:
    <<: *worker
    command: ["beachmark", "worker", "--queue", "long", "--concurrency", "1"]

  postgres:
    image: postgres:16
    restart: unless-stopped
    # Docker's 64 MB are too little for parallel queries.
    shm_size: 512m
    environment:
      POSTGRES_USER: beachmark
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "beachmark"]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--requirepass", "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 12

volumes:
  postgres:
  redis:
