"""The Kubernetes manifests, rendered and checked against each other. test_pods.py runs them."""

import base64
import hashlib
import shutil

import pytest
import yaml
from harness import run
from manifests import (
    FOLDER,
    OVERLAYS,
    Manifests,
    container_of,
    labels_of,
    name_of,
    pod_of,
    ports_of,
)


@pytest.fixture(scope="module", params=OVERLAYS)
def manifests(request, tmp_path_factory):
    return Manifests(request.param, tmp_path_factory.mktemp(request.param), ["vda5050"])


def test_every_object_fits_its_schema(manifests, tmp_path):
    (tmp_path / "all.yaml").write_text(manifests.text)
    verdicts = run("kubernetes-validate", "--strict", tmp_path / "all.yaml")
    # It passes over a kind that it does not know, so its verdicts are counted.
    assert verdicts.count("passed for resource") == len(manifests.objects), verdicts
    for found in manifests.objects:
        assert found["metadata"].get("namespace", name_of(found)) == "radioway"


def test_selectors_and_ports_find_their_pods(manifests):
    for service in manifests.of("Service"):
        [workload] = manifests.selected_by(service["spec"]["selector"])
        assert {port["targetPort"] for port in service["spec"]["ports"]} <= set(ports_of(workload))
        if service["spec"].get("clusterIP") == "None":
            # Callers go straight to a pod, so no port can be mapped.
            for port in service["spec"]["ports"]:
                assert port["port"] == ports_of(workload)[port["targetPort"]]
    for found in manifests.of("Deployment", "DaemonSet", "StatefulSet", "PodDisruptionBudget"):
        [workload] = manifests.selected_by(found["spec"]["selector"]["matchLabels"])
        assert name_of(workload) == name_of(found)
    for scaler in manifests.of("HorizontalPodAutoscaler"):
        target = scaler["spec"]["scaleTargetRef"]
        workload = manifests.get(target["kind"], target["name"])
        assert "replicas" not in workload["spec"]
        assert "cpu" in container_of(workload)["resources"]["requests"]


def test_pods_are_restricted_and_their_volumes_exist(manifests):
    for workload in manifests.workloads:
        pod, container = pod_of(workload), container_of(workload)
        assert pod["securityContext"]["runAsNonRoot"]
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        claims = workload["spec"].get("volumeClaimTemplates", [])
        volumes = {volume["name"] for volume in pod["volumes"]} | set(map(name_of, claims))
        assert {mount["name"] for mount in container["volumeMounts"]} == volumes
        for volume in pod["volumes"]:
            match volume:
                case {"secret": {"optional": True}}:
                    pass
                case {"secret": {"secretName": name}}:
                    manifests.get("Secret", name)
                case {"configMap": {"name": name}}:
                    manifests.get("ConfigMap", name)
                case {"persistentVolumeClaim": {"claimName": name}}:
                    manifests.get("PersistentVolumeClaim", name)
                case _:
                    assert "emptyDir" in volume


def test_network_policies_allow_what_is_needed_and_no_more(manifests):
    def selects(selector, labels):
        return labels is not None and selector.get("matchLabels", {}).items() <= labels.items()

    def allows(direction, peers, own, other, port):
        policies = [policy["spec"] for policy in manifests.of("NetworkPolicy")]
        policies = [p for p in policies if selects(p["podSelector"], own)]
        policies = [p for p in policies if direction.title() in p["policyTypes"]]
        return not policies or any(
            port in [allowed["port"] for allowed in rule["ports"]]
            and (peers not in rule or any(selects(p["podSelector"], other) for p in rule[peers]))
            for policy in policies
            for rule in policy.get(direction, [])
        )

    labels = {name_of(workload): labels_of(workload) for workload in manifests.workloads}

    def reaches(source, target, port):
        source, target = labels.get(source), labels.get(target)
        leaves = allows("egress", "to", source, target, port)
        return leaves and allows("ingress", "from", target, source, port)

    for server in set(labels) - {"nats", "smoke-test", "vda5050"}:
        for caller in ["outside", "navigation", "dashboard", "smoke-test", "vda5050"]:
            assert reaches(caller, server, 50051), (caller, server)
            assert not reaches(caller, server, 22), (caller, server)
        assert reaches(server, "outside", 53) and not reaches(server, "outside", 443)
    assert [name for name in labels if reaches(name, "outside", 8883)] == ["vda5050"]
    assert not reaches("outside", "vda5050", 50051)
    if "nats" in labels:
        callers = [name for name in [*labels, "outside"] if reaches(name, "nats", 4222)]
        assert callers == ["coordination"] and reaches("nats", "nats", 6222)


def test_entrances_keep_addresses_and_connections_move_on(manifests):
    for service in manifests.of("Service"):
        if service["spec"].get("type") in ["LoadBalancer", "NodePort"]:
            assert service["spec"]["externalTrafficPolicy"] == "Local"
    settings = [config["data"] for config in manifests.of("ConfigMap")]
    assert any("RADIOWAY_MAX_CONNECTION_AGE" in data for data in settings)
    assert manifests.get("Job", "smoke-test")["spec"]["backoffLimit"] > 0


def test_one_setting_names_the_image_of_every_overlay_and_of_the_smoke_test(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "kubernetes")
    setting = folder / "image/kustomization.yaml"
    setting.write_text(setting.read_text().replace("newName: radioway", "newName: own/copy"))
    for name in [*OVERLAYS, "smoke-test"]:
        text = run("kubectl", "kustomize", folder / name)
        assert "image: own/copy:" in text and "image: radioway" not in text


def unknown_settings(names, *command):
    usage = run(*command, "--help")
    return [name for name in names if name not in usage]


def settings_of(workload):
    return {setting["name"]: setting.get("value") for setting in container_of(workload)["env"]}


def test_the_vda_5050_bridge_takes_its_settings(manifests):
    [source] = container_of(manifests.get("Deployment", "vda5050"))["envFrom"]
    settings = manifests.get("ConfigMap", source["configMapRef"]["name"])["data"]
    assert "RADIOWAY_BROKER" in settings and unknown_settings(settings, "radioway-vda5050") == []


def test_the_gpu_component_gives_offload_a_gpu_and_settings_that_it_takes(tmp_path):
    manifests = Manifests("single-node", tmp_path, ["gpu"])
    test_every_object_fits_its_schema(manifests, tmp_path)
    offload = manifests.get("Deployment", "offload")
    assert container_of(offload)["resources"]["limits"]["nvidia.com/gpu"] == 1
    settings = settings_of(offload)
    assert unknown_settings(settings, "radioway", "serve") == []
    assert settings["RADIOWAY_EXECUTION_PROVIDER"] == "cuda" and "RADIOWAY_NODE_NAME" in settings


def test_the_site_component_gives_coordination_and_navigation_the_same_lanes(tmp_path):
    manifests = Manifests("high-availability", tmp_path, ["site"])
    test_every_object_fits_its_schema(manifests, tmp_path)
    assert unknown_settings(["RADIOWAY_LANES"], "radioway", "serve") == []
    for name in ["coordination", "navigation"]:
        workload = manifests.get("Deployment", name)
        mounts = {
            mount["mountPath"]: mount["name"] for mount in container_of(workload)["volumeMounts"]
        }
        assert settings_of(workload)["RADIOWAY_LANES"] == "/site/lanes.geojson"
        assert {"name": mounts["/site"], "configMap": {"name": "radioway-site"}} in pod_of(
            workload
        )["volumes"]


def test_the_secrets_hold_ten_thousand_vehicles_and_follow_a_new_host(serve, tmp_path):
    def server_secret(*arguments):
        printed = yaml.safe_load_all(run(FOLDER / "secrets", tmp_path / "keys", *arguments))
        [data] = [found["data"] for found in printed if name_of(found) == "radioway-server"]
        return {name: base64.b64decode(contents) for name, contents in data.items()}

    first = server_secret()
    assert server_secret() == first
    with (tmp_path / "keys/authority/callers.toml").open("a") as callers:
        for number in range(10_000):
            token, pin = (hashlib.sha256(b"%d%d" % (number, i)).hexdigest() for i in range(2))
            print(f'[forklift-{number}]\nrole = "vehicle"', file=callers)
            print(f'token_sha256 = "{token}"\ncertificate_sha256 = "{pin}"', file=callers)
    files = server_secret("--host", "fleet.example.com")
    assert 500_000 < sum(map(len, files.values())) < 1 << 20
    assert files["tls.crt"] != first["tls.crt"]

    (tmp_path / "mounted").mkdir()
    for name, contents in files.items():
        (tmp_path / "mounted" / name).write_bytes(contents)
    server = serve("serve", "coordination", "--credentials", "mounted")
    run(
        "radioway", "status", "--connect", server.address, "--credentials", tmp_path / "keys/viewer"
    )


def test_an_image_carries_a_model_to_a_node_that_keeps_to_its_memory(model_image):
    flags = ["--network=none", "--read-only", "--memory=256m"]
    node = run("docker", "run", "--detach", *flags, model_image, "serve", "offload").strip()
    try:
        radioway = ["docker", "exec", node, "/usr/local/bin/radioway"]
        status = run(*radioway, "status", "--wait", 60)
        assert "0 of 1 workers busy" in status and "ONNX Runtime (cpu)" in status
        assert "person" in run(*radioway, "detect", "/models/street.jpg")
    finally:
        run("docker", "rm", "--force", node)
