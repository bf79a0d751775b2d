# The image with a detector in it, which its offload nodes then load. MODELS is a folder that holds
# the ONNX file, and any labels, config files or weights that go with it:
#   docker build --file deploy/model.Dockerfile --build-arg MODEL=yolox.onnx --tag radioway:yolox MODELS
ARG IMAGE=radioway:0.1.0
FROM ${IMAGE}
ARG MODEL=model.onnx
COPY --chown=65532:65532 . /models/
ENV RADIOWAY_MODEL=/models/${MODEL}
