"""As much of Kubernetes as can be checked without a cluster."""

import json

import pytest
from harness import THOROUGH, eventually, run
from kubelet import Kubelet
from manifests import OVERLAYS, Manifests, container_of, labels_of, name_of, pod_of, ports_of


@pytest.fixture(scope="module", params=OVERLAYS)
def manifests(request, tmp_path_factory):
    return Manifests(request.param, tmp_path_factory.mktemp(request.param))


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

    for server in set(labels) - {"nats", "smoke-test"}:
        for caller in ["outside", "navigation", "dashboard", "smoke-test"]:
            assert reaches(caller, server, 50051), (caller, server)
            assert not reaches(caller, server, 22), (caller, server)
        assert reaches(server, "outside", 53) and not reaches(server, "outside", 443)
    if "nats" in labels:
        callers = [name for name in [*labels, "outside"] if reaches(name, "nats", 4222)]
        assert callers == ["coordination"] and reaches("nats", "nats", 6222)


@pytest.mark.parametrize(
    "manifests", OVERLAYS if THOROUGH else ["high-availability"], indirect=True
)
def test_the_pods_become_ready_and_the_smoke_test_passes(manifests, images, tmp_path):
    kubelet = Kubelet(manifests, images, tmp_path)
    try:
        [job] = manifests.of("Job")
        servers = [workload for workload in manifests.workloads if workload is not job]
        for pod in [pod for workload in servers for pod in kubelet.start(workload)]:
            eventually(lambda pod=pod: kubelet.passes(pod, "readinessProbe"))
            assert kubelet.passes(pod, "livenessProbe")
            if "startupProbe" in container_of(kubelet.pods[pod]):
                assert kubelet.passes(pod, "startupProbe")
        [pod] = kubelet.start(job)
        assert run("docker", "wait", pod).strip() == "0"
        report = json.loads(run("docker", "logs", pod))
        assert (report["outcome"], report["observations_lost"]) == ("complete", 0)
        assert report["drivable_mapped"] > 0.99
    finally:
        kubelet.close()
