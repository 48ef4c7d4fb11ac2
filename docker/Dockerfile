# Build from the repository's root: docker build -f docker/Dockerfile -t sparqlsilk .
FROM python:3.12-slim
COPY pyproject.toml README.md LICENSE /src/
COPY sparqlsilk /src/sparqlsilk
COPY queries /src/queries
RUN pip install --no-cache-dir /src && rm -r /src
ENV NUMBA_CACHE_DIR=/tmp/numba
WORKDIR /data
ENTRYPOINT ["sparqlsilk"]
CMD ["--help"]
