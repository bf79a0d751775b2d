# The image with ONNX Runtime's library in it, on which its offload nodes then run their model:
#   docker build --tag radioway:0.1.0-onnx-runtime - < deploy/onnx-runtime.Dockerfile
ARG IMAGE=radioway:0.1.0
ARG PYTHON_IMAGE=python:3.12-slim-bookworm

# Microsoft's wheel holds the library. Nothing of Python goes into the image.
FROM ${PYTHON_IMAGE} AS wheel
ARG PACKAGE=onnxruntime
ARG VERSION=1.32.0
RUN python3 -m pip install --no-cache-dir --no-compile --no-deps --target /wheel "${PACKAGE}==${VERSION}" \
    && mkdir /out \
    && cp /wheel/onnxruntime/capi/libonnxruntime* /wheel/onnxruntime/LICENSE /wheel/onnxruntime/ThirdPartyNotices.txt /out

FROM ${IMAGE}
COPY --from=wheel /out/ /opt/onnxruntime/
ENV RADIOWAY_ONNX_RUNTIME=/opt/onnxruntime
