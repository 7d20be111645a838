# Needs POSTGRES_PASSWORD and REDIS_PASSWORD in a file .env: see docs/deployment.md.
name: beachmark

x-beachmark: &beachmark
  build: .
  init: true
  restart: unless-stopped
  environment:
    BEACHMARK_DATABASE_URL: postgresql://beachmark:${POSTGRES_PASSWORD:?set it in .env}@postgres/beachmark
    BEACHMARK_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-worker: &worker
  <<: *beachmark
  stop_grace_period: 1m
  healthcheck:
    test: ["CMD", "python", "-c", "import os, redis; redis.from_url(os.environ['BEACHMARK_BROKER_URL']).ping()"]
    interval: 30s
    timeout: 10s

services:
  migrate:
    <<: *beachmark
    command: ["beachmark", "migrate"]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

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
