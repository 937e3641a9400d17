# docs/deployment.md says how to start this.
services:
  db:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_DB: ucap
      POSTGRES_USER: ucap
      POSTGRES_PASSWORD: ${UCAP_DB_PASSWORD:?set UCAP_DB_PASSWORD in .env}
    volumes:
      - ledger:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the image's first start runs a temporary server on the socket alone.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "ucap", "-d", "ucap"]
      interval: 5s
      timeout: 5s
      retries: 12

  api:
    build: .
    command: ["ucap", "serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "2"]
    restart: unless-stopped
    environment:
      UCAP_DB: postgresql://ucap@db/ucap
      # Apart from the URL, so that it needs no escaping.
      PGPASSWORD: ${UCAP_DB_PASSWORD:?set UCAP_DB_PASSWORD in .env}
    ports:
      - "127.0.0.1:8000:8000"
    depends_on:
      db:
        condition: service_healthy
    stop_grace_period: 35s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  ledger:
