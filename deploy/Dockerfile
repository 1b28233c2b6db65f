# An executor's image for Kubernetes: Spark's own, with Node. UNTESTED: it has been neither built nor run.
#
#   docker build --build-arg SPARK_VERSION=4.0.1 --tag my-registry/rdd-ts-executor deploy
#
# SPARK_VERSION must be the driver's, and the image's python3 must be 3.9 or later, of the driver's minor version.
ARG SPARK_VERSION
# The driver's major version.
ARG NODE_VERSION=22

FROM node:${NODE_VERSION}-bullseye-slim AS node

FROM spark:${SPARK_VERSION}-python3
COPY --from=node /usr/local/bin/node /usr/local/bin/node
RUN node --version && python3 --version
