"""Tests of the product from outside, with tools that are not Rust. `.ci/run` installs those."""

import os
import secrets
import shutil

import pytest
from harness import BINARIES, ROOT, Server, compose_binary, run, shared, write_stubs

os.environ["PATH"] = f"{BINARIES}:{os.environ['PATH']}"


@pytest.fixture
def serve(tmp_path):
    """Starts `radioway` in the test's folder. Whatever still runs is killed after the test."""
    servers = []

    def start(*arguments, **options):
        servers.append(Server(arguments, tmp_path, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture(scope="session")
def stubs(tmp_path_factory):
    return write_stubs(tmp_path_factory.mktemp("stubs"))


@pytest.fixture(scope="session")
def onnx_runtime_image(images):
    """The name of the image's variant with ONNX Runtime."""
    name = images["IMAGE"] + "-onnx-runtime"
    bases = [
        f"--build-arg={key}={images[key]}" for key in ["IMAGE", "PYTHON_IMAGE"] if key in images
    ]
    dockerfile = (ROOT / "deploy/onnx-runtime.Dockerfile").read_text()
    run("docker", "build", *bases, "--tag", name, "-", input=dockerfile)
    yield name
    run("docker", "rmi", "--force", name, check=False)


@pytest.fixture(scope="session")
def images():
    """The variables that make compose use an image that was built here, from the real Dockerfile.

    Its bases are stand-ins, unless RADIOWAY_TEST_REGISTRY says that the real ones can be pulled.
    """
    tag = f"test-{secrets.token_hex(4)}"
    variables = {"IMAGE": f"radioway:{tag}", "NATS_IMAGE": "nats:2.15"}
    if "RADIOWAY_TEST_REGISTRY" not in os.environ:
        bases = {"BUILD": "rust", "RUNTIME": "runtime", "NATS": "nats", "MOSQUITTO": "mosquitto"}
        bases["PYTHON"] = "python"
        for variable, base in bases.items():
            variables[f"{variable}_IMAGE"] = f"radioway-stand-in-{base}:{tag}"
        variables["PROFILE"] = "dev"
        run(ROOT / "tests/e2e/stand-ins", tag, timeout=1800)
    try:
        run(compose_binary(), "build", cwd=ROOT, env=variables, timeout=1800)
        yield variables
    finally:
        own = [name for name in variables.values() if name.endswith(tag)]
        run("docker", "rmi", "--force", *own, check=False)


@pytest.fixture(scope="session")
def model_image(onnx_runtime_image, tmp_path_factory):
    """The name of the variant with a model. It has a photo too, as /models/street.jpg."""
    name, folder = onnx_runtime_image + "-model", tmp_path_factory.mktemp("models")
    shutil.copy(shared("data/models/yolox_nano.onnx"), folder)
    shutil.copy(shared("data/images/000000252219.jpg"), folder / "street.jpg")
    arguments = [f"--build-arg=IMAGE={onnx_runtime_image}", "--build-arg=MODEL=yolox_nano.onnx"]
    run(
        "docker",
        "build",
        "--file",
        ROOT / "deploy/model.Dockerfile",
        *arguments,
        "--tag",
        name,
        folder,
    )
    yield name
    run("docker", "rmi", "--force", name, check=False)
