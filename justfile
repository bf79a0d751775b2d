# List the tasks
default:
    @just --list --unsorted

# Formatting, clippy, rustdoc, the released API, buf, ruff and mypy
lint:
    .ci/run lint

# The Rust tests that need nothing else, or those whose names contain FILTER
test *FILTER:
    cargo test --workspace {{ FILTER }}

# The manual's commands, the examples, the dashboard, Compose and Kubernetes
e2e:
    .ci/run e2e

# Write docs/rpc.md anew, after a change to the protos
rpc-reference:
    bash -c 'source .ci/setup && install_python_tools && python3 tests/api/rpc_reference.py'

# One benchmark; `just bench --help` lists them
bench *ARGUMENTS:
    bench/run {{ ARGUMENTS }}

# Everything that must pass before a change lands
ci:
    .ci/run

# The long sweeps, or the PARTS of them that .ci/thorough names
thorough *PARTS:
    .ci/thorough {{ PARTS }}
