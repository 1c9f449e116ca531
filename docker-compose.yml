# docs/deployment.md explains the first start. Settings and secrets come from .env.
name: spreadwatch

x-spreadwatch: &spreadwatch
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  environment:
    SPREADWATCH_DATABASE_URL: postgresql://spreadwatch:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/spreadwatch
    SPREADWATCH_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    SPREADWATCH_PORT: ${SPREADWATCH_PORT:-8050}
    SPREADWATCH_LOG_FORMAT: json
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-patience: &patience
  interval: 30s
  timeout: 20s
  start_period: 60s

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: spreadwatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, spreadwatch]
      interval: 5s
      retries: 12

  # It needs no volume: queued runs live in Postgres, and are sent again when Redis comes back empty.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 12

  migrate:
    <<: *spreadwatch
    command: [spreadwatch, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *spreadwatch
    command: [spreadwatch, serve, --host, 0.0.0.0]
    ports:
      - ${LISTEN_ADDRESS:-127.0.0.1}:${SPREADWATCH_PORT:-8050}:${SPREADWATCH_PORT:-8050}
    healthcheck:
      <<: *patience
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen('http://127.0.0.1:${SPREADWATCH_PORT:-8050}/readyz')

  worker:
    <<: *spreadwatch
    command: [spreadwatch, worker]
    healthcheck:
      <<: *patience
      test: [CMD, spreadwatch, health, worker]

  scheduler:
    <<: *spreadwatch
    command: [spreadwatch, scheduler]
    healthcheck:
      <<: *patience
      test: [CMD, spreadwatch, health, scheduler]

volumes:
  postgres:
