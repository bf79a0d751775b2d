"""The Kubernetes manifests, rendered."""

import shutil

import yaml
from harness import ROOT, run

FOLDER = ROOT / "deploy/kubernetes"
OVERLAYS = sorted(
    {path.parent.name for path in FOLDER.glob("*/kustomization.yaml")}
    - {"base", "gpu", "image", "site", "smoke-test", "vda5050"}
)


class Manifests:
    """One overlay with some components, the smoke test, and the Secrets that the script makes."""

    def __init__(self, overlay, folder, components=()):
        copy = shutil.copytree(FOLDER, folder / "kubernetes")
        setting = copy / overlay / "kustomization.yaml"
        listed = ", ".join(f"../{name}" for name in [*components, "image"])
        setting.write_text(setting.read_text().replace("[../image]", f"[{listed}]"))
        parts = [run("kubectl", "kustomize", copy / name) for name in [overlay, "smoke-test"]]
        self.credentials = folder / "credentials"
        callers = ["--bridge", "bridge", "--vehicle", "robot-1"]
        self.text = "---\n".join(parts) + run(FOLDER / "secrets", self.credentials, *callers)
        self.objects = list(yaml.safe_load_all(self.text))
        self.workloads = self.of("Deployment", "DaemonSet", "StatefulSet", "Job")

    def of(self, *kinds):
        return [found for found in self.objects if found["kind"] in kinds]

    def get(self, kind, name):
        [found] = [found for found in self.of(kind) if name_of(found) == name]
        return found

    def selected_by(self, labels):
        return [found for found in self.workloads if labels.items() <= labels_of(found).items()]


def name_of(found):
    return found["metadata"]["name"]


def labels_of(workload):
    return workload["spec"]["template"]["metadata"]["labels"]


def pod_of(workload):
    return workload["spec"]["template"]["spec"]


def container_of(workload):
    [container] = pod_of(workload)["containers"]
    return container


def ports_of(workload):
    return {port["name"]: port["containerPort"] for port in container_of(workload).get("ports", [])}
