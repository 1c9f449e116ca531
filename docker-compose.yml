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
    SPREADWATCH_DATABASE_URL: ${SPREADWATCH_DATABASE_URL:-postgresql://spreadwatch@postgres:5432/spreadwatch}
    SPREADWATCH_BROKER_URL: ${SPREADWATCH_BROKER_URL:-redis://default@redis:6379/0}
    # Given apart from the URLs, the passwords may hold any character. A URL with a password of its own keeps that.
    SPREADWATCH_DATABASE_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    SPREADWATCH_BROKER_PASSWORD: ${REDIS_PASSWORD:?set it in .env}
    SPREADWATCH_SECRET_KEY_FILE: /var/lib/spreadwatch/key/secret.key
    SPREADWATCH_WATCHED_FOLDER: ${SPREADWATCH_WATCHED_FOLDER:-/var/lib/spreadwatch/incoming}
    SPREADWATCH_PORT: ${SPREADWATCH_PORT:-8050}
    SPREADWATCH_LOG_FORMAT: ${SPREADWATCH_LOG_FORMAT:-json}
  volumes:
    - key:/var/lib/spreadwatch/key
    - backups:/var/lib/spreadwatch/backups
    - ${CERTIFICATES_FOLDER:-./certificates}:/etc/spreadwatch/certificates:ro
    - ${INCOMING_FOLDER:-./incoming}:/var/lib/spreadwatch/incoming:ro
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
        # http.client, unlike urllib, ignores a proxy that Docker injects.
        - >-
          import http.client, sys; web = http.client.HTTPConnection('127.0.0.1', ${SPREADWATCH_PORT:-8050});
          web.request('GET', '/readyz'); sys.exit(web.getresponse().status != 200)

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
  key:
  backups:
