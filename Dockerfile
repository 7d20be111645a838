FROM python:3.12-slim AS build
RUN python -m venv /opt/beachmark
COPY . /source
RUN /opt/beachmark/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.12-slim
RUN useradd --system --uid 10001 --create-home beachmark && install -d -o beachmark /data
COPY --from=build /opt/beachmark /opt/beachmark
ENV PATH=/opt/beachmark/bin:$PATH PYTHONUNBUFFERED=1 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
USER beachmark
# Without BEACHMARK_DATABASE_URL, the database is a file under this folder.
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["beachmark", "serve", "--host", "0.0.0.0", "--port", "8000"]
