FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    SPREADWATCH_DATA_DIR=/var/lib/spreadwatch/data \
    SPREADWATCH_KERNEL_CACHE=/var/lib/spreadwatch/kernels

COPY requirements.lock /source/
RUN pip install --no-cache-dir -r /source/requirements.lock

COPY pyproject.toml README.md /source/
COPY app /source/app
COPY spreadwatch /source/spreadwatch
COPY worker /source/worker
COPY service /source/service
COPY db /source/db
COPY ingest /source/ingest
COPY estimation /source/estimation
RUN pip install --no-cache-dir --no-deps /source \
    && rm -r /source \
    && useradd --uid 10001 --create-home --home-dir /var/lib/spreadwatch spreadwatch

USER 10001
WORKDIR /var/lib/spreadwatch
# A new volume takes its owner from the folder that it is mounted on.
RUN mkdir -m 700 key backups
# For the building machine's processor. On another kind, each model compiles once more at first use.
RUN spreadwatch compile

EXPOSE 8050
CMD ["spreadwatch", "serve", "--host", "0.0.0.0"]
