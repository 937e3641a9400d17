FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY ledger ledger
COPY projections projections
COPY api api
RUN python -m venv /opt/ucap && /opt/ucap/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/ucap /opt/ucap
RUN useradd --uid 10001 --create-home ucap
ENV PATH=/opt/ucap/bin:$PATH
USER 10001
WORKDIR /home/ucap
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health', timeout=4)"]
CMD ["ucap", "serve", "--host", "0.0.0.0", "--port", "8000"]
