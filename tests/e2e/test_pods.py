"""The pods of the Kubernetes manifests, run in Docker. The tests of one overlay share its pods."""

import json

import pytest
from harness import ROOT, THOROUGH, eventually
from kubelet import Kubelet
from manifests import OVERLAYS, Manifests, container_of, name_of
from page_actions import add_order

AS_OPERATOR = ["--credentials=/credentials/operator", "--connect=coordination:50051"]
BROKER = "mqtt://broker:1883"


class Cluster:
    def __init__(self, manifests, kubelet):
        self.kubelet, self.credentials = kubelet, manifests.credentials
        [self.job] = manifests.of("Job")
        servers = [workload for workload in manifests.workloads if workload is not self.job]
        self.pods = {name_of(workload): kubelet.start(workload) for workload in servers}
        for pod in [pod for pods in self.pods.values() for pod in pods]:
            probes = [key for key in container_of(kubelet.pods[pod]) if key.endswith("Probe")]
            for probe in probes:
                eventually(lambda pod=pod, probe=probe: kubelet.passes(pod, probe))
        self.smoke_test = json.loads(kubelet.run_job(self.job))

    def radioway(self, *arguments):
        """Runs a command in a pod like the smoke test's."""
        return self.kubelet.run_job(self.job, list(arguments))


@pytest.fixture(scope="module", params=OVERLAYS if THOROUGH else ["high-availability"])
def cluster(request, images, model_image, tmp_path_factory):
    """An overlay with the VDA 5050 component and an image that has a model, after its smoke test."""
    folder = tmp_path_factory.mktemp(request.param)
    manifests = Manifests(request.param, folder, ["vda5050"])
    [bridge] = [it for it in manifests.of("ConfigMap") if "RADIOWAY_BROKER" in it["data"]]
    bridge["data"]["RADIOWAY_BROKER"] = BROKER
    kubelet = Kubelet(manifests, {**images, "IMAGE": model_image}, folder)
    try:
        flags = ["--user=1883:1883", "--entrypoint=/usr/sbin/mosquitto"]
        flags += [f"--volume={ROOT}/deploy/mosquitto.conf:/mosquitto.conf:ro"]
        image = images.get("MOSQUITTO_IMAGE", "eclipse-mosquitto:2")
        kubelet.start_outsider("broker", *flags, image, "-c", "/mosquitto.conf")
        yield Cluster(manifests, kubelet)
    finally:
        kubelet.close()


def test_the_smoke_test_maps_the_site(cluster):
    report = cluster.smoke_test
    assert (report["outcome"], report["observations_lost"]) == ("complete", 0)
    assert report["drivable_mapped"] > 0.99


def test_a_vda_5050_vehicle_and_one_with_real_sensors_carry_orders(cluster):
    # Plans would avoid the places where the smoke test's vehicles have stopped.
    for number in range(2, 5):
        cluster.radioway("retire", f"sim-{number}", *AS_OPERATOR)
    fleet = ["--vehicles=2", "--sensors=real", "--vda5050=1", f"--broker={BROKER}"]
    report = json.loads(cluster.radioway(*container_of(cluster.job)["args"], *fleet, "--orders=3"))
    assert (report["orders_done"], report["collisions"], report["observations_lost"]) == (3, 0, 0)
    assert {order["vehicle_id"] for order in report["orders"]} == {"sim-1", "sim/2"}


def test_a_ros_2_robot_joins_with_the_credentials_of_the_secrets_script(cluster, images):
    flags = ["--user=0", "--entrypoint=radioway-ros2"]
    flags += [f"--volume={cluster.credentials}/robot-1:/robot-1:ro"]
    bridge = ["--vehicle-id=robot-1", "--credentials=/robot-1", "--connect=coordination:50051"]
    cluster.kubelet.start_outsider("robot", *flags, images["IMAGE"], *bridge)
    eventually(lambda: "robot-1" in cluster.radioway("status", *AS_OPERATOR), period_s=1)


def test_an_offload_pod_runs_the_images_model(cluster):
    node = ["--credentials=/credentials/operator", "--connect=offload:50051"]
    assert "person" in cluster.radioway("detect", "/models/street.jpg", *node)


def test_the_dashboard_takes_an_order_from_an_operator_and_none_from_a_viewer(cluster):
    page, ends = f"{cluster.kubelet.host(cluster.pods['dashboard'][0])}:50051", [[3, 3], [25, 3]]
    assert add_order(page, cluster.credentials / "viewer", "refused", ends) == 403
    assert add_order(page, cluster.credentials / "operator", "mine", ends) == 200
    orders = json.loads(cluster.radioway("order", "list", "--json", *AS_OPERATOR))["orders"]
    assert {"mine", "refused"} & {order["id"] for order in orders} == {"mine"}
