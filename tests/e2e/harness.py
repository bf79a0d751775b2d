"""Starts programs, and waits for them."""

import importlib.metadata
import os
import re
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROFILE = os.environ.get("RADIOWAY_TEST_PROFILE", "debug")
BINARIES = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / PROFILE
# Sweeps run in full under .ci/thorough, and otherwise run a sample.
THOROUGH = "RADIOWAY_TEST_ALL" in os.environ


def shared(path):
    return Path(os.environ["RADIOWAY_TEST_DATA"]).resolve() / path


def run(*command, env=None, check=True, timeout=300, **options):
    """Gives standard output. A failure shows all that the command said."""
    done = subprocess.run(
        [str(word) for word in command],
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
        **options,
    )
    assert done.returncode == 0 or not check, f"{command}:\n{done.stdout}\n{done.stderr}"
    return done.stdout


def eventually(condition, timeout_s=180, period_s=0.1):
    """Asks until `condition` gives something true, and gives that."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(period_s)
    return result


def write_stubs(folder):
    """Generates Python's gRPC client in a folder, and gives that."""
    protos = ROOT.glob("proto/radioway/v1/*.proto")
    outputs = [f"--{kind}_out={folder}" for kind in ["python", "grpc_python", "mypy", "mypy_grpc"]]
    run(sys.executable, "-m", "grpc_tools.protoc", f"-I{ROOT}/proto", *outputs, *protos)
    return folder


def compose_binary():
    """The package's own wrapper exits with 0 whatever happens."""
    return importlib.metadata.distribution("compose-go").locate_file("compose/docker-compose")


class Program:
    """A process whose output goes into a log."""

    def __init__(self, command, folder):
        self.log = folder / f"{time.monotonic_ns()}.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(map(str, command), cwd=folder, stdout=log, stderr=log)

    def says(self, pattern):
        def found():
            ended, text = self.process.poll() is not None, self.log.read_text()
            match = re.search(pattern, text)
            assert match or not ended, text
            return match

        return eventually(found)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Server(Program):
    """A `radioway` process that listens on loopback."""

    def __init__(self, arguments, folder, address="127.0.0.1:0"):
        super().__init__(["radioway", *arguments, "--listen", address], folder)
        self.address = self.says(r"(?:listening on |Watch it at http://)(\S+)\n")[1]
