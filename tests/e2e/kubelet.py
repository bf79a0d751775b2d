"""Runs manifests' pods as Docker containers, with their own commands, variables and security."""

import base64
import copy
import json
import re
import secrets
import ssl
import urllib.request

from harness import run
from manifests import container_of, labels_of, name_of, pod_of, ports_of


class Kubelet:
    def __init__(self, manifests, images, folder):
        self.manifests, self.folder, self.pods = manifests, folder, {}
        self.images = {"radioway": images["IMAGE"], "nats": images["NATS_IMAGE"]}
        self.outsiders = []
        self.network = f"radioway-{secrets.token_hex(4)}"
        run("docker", "network", "create", "--internal", self.network)

    def close(self):
        run("docker", "rm", "--force", *self.pods, *self.outsiders, check=False)
        run("docker", "network", "rm", self.network)

    def start(self, workload):
        """Gives the containers' names."""
        scalers = self.manifests.of("HorizontalPodAutoscaler")
        least = {s["spec"]["scaleTargetRef"]["name"]: s["spec"]["minReplicas"] for s in scalers}
        count = least.get(name_of(workload), workload["spec"].get("replicas", 1))
        return [self._start(workload, f"{name_of(workload)}-{i}") for i in range(count)]

    def start_outsider(self, host, *arguments):
        """Runs a container that is no pod, such as a robot. The pods reach it as `host`."""
        self.outsiders.append(f"{self.network}-{host}")
        network = ["--network", self.network, "--network-alias", host]
        run("docker", "run", "--detach", "--name", self.outsiders[-1], *network, *arguments)

    def run_job(self, job, arguments=None):
        """Gives the output of a Job's pod, with its own arguments or with others. It must succeed."""
        job = copy.deepcopy(job)
        container_of(job)["args"] = arguments or container_of(job)["args"]
        name = self._start(job, f"{name_of(job)}-{len(self.pods)}")
        code = run("docker", "wait", name, timeout=600).strip()
        assert code == "0", run("sh", "-c", f"docker logs --tail 20 {name} 2>&1")
        return run("docker", "logs", name)

    def host(self, name):
        [found] = json.loads(run("docker", "inspect", name))
        assert found["State"]["Running"], found["State"]
        return found["NetworkSettings"]["Networks"][self.network]["IPAddress"]

    def passes(self, name, probe):
        """As in a cluster, the probe checks no certificate."""
        workload = self.pods[name]
        get = container_of(workload)[probe]["httpGet"]
        host = self.host(name)
        url = f"{get.get('scheme', 'HTTP').lower()}://{host}:{ports_of(workload)[get['port']]}"
        trusting = ssl.create_default_context()
        trusting.check_hostname, trusting.verify_mode = False, ssl.CERT_NONE
        try:
            with urllib.request.urlopen(url + get["path"], context=trusting, timeout=5):
                return True
        except OSError:
            return False

    def _start(self, workload, pod_name):
        pod, container = pod_of(workload), container_of(workload)
        who, security = pod["securityContext"], container["securityContext"]
        name = f"{self.network}-{pod_name}"
        memory = container["resources"]["limits"]["memory"].removesuffix("i")
        flags = ["--name", name, "--network", self.network, "--memory", memory]
        flags += ["--user", f"{who['runAsUser']}:{who['runAsGroup']}"]
        flags += [f"--cap-drop={capability}" for capability in security["capabilities"]["drop"]]
        flags += ["--read-only"] * security["readOnlyRootFilesystem"]
        flags += ["--security-opt=no-new-privileges"] * (not security["allowPrivilegeEscalation"])
        for service in self.manifests.of("Service"):
            if service["spec"]["selector"].items() <= labels_of(workload).items():
                flags += ["--network-alias", name_of(service)]
        if "serviceName" in workload["spec"]:
            flags += ["--network-alias", f"{pod_name}.{workload['spec']['serviceName']}"]
        for variable, value in self._variables(container, pod_name).items():
            flags += ["--env", f"{variable}={value}"]
        for mount in container["volumeMounts"]:
            folder = self._volume(pod, mount["name"], self.folder / pod_name / mount["name"])
            flags += [
                "--volume",
                f"{folder}:{mount['mountPath']}" + ":ro" * mount.get("readOnly", 0),
            ]
        self.pods[name] = workload
        image = self.images[container["image"].split(":")[0]]
        flags += [f"--entrypoint={program}" for program in container.get("command", [])]
        run("docker", "run", "--detach", *flags, image, *container.get("args", []))
        return name

    def _variables(self, container, pod_name):
        variables = {}
        for source in container.get("envFrom", []):
            variables |= self.manifests.get("ConfigMap", source["configMapRef"]["name"])["data"]
        for variable in container.get("env", []):
            match variable.get("valueFrom"):
                case {"secretKeyRef": {"name": secret, "key": key}}:
                    value = self._secret(secret)[key].decode()
                case {"fieldRef": {"fieldPath": "metadata.name" | "spec.nodeName"}}:
                    value = pod_name
                case _:
                    value = re.sub(r"\$\((\w+)\)", lambda use: variables[use[1]], variable["value"])
            variables[variable["name"]] = value
        return variables

    def _secret(self, name):
        data = self.manifests.get("Secret", name)["data"]
        return {key: base64.b64decode(value) for key, value in data.items()}

    def _volume(self, pod, name, folder):
        """Its files belong to root and to the pod's fsGroup."""
        folder.mkdir(parents=True)
        folder.chmod(0o775)
        match next((volume for volume in pod["volumes"] if volume["name"] == name), None):
            case {"secret": {"optional": True}}:
                files, mode = {}, 0
            case {"secret": {"secretName": secret, "defaultMode": mode}}:
                files = self._secret(secret)
            case {"configMap": {"name": config}}:
                data = self.manifests.get("ConfigMap", config)["data"]
                files, mode = {key: text.encode() for key, text in data.items()}, 0o644
            case _:
                files, mode = {}, 0
        for file, contents in files.items():
            (folder / file).write_bytes(contents)
            (folder / file).chmod(mode)
        run("chgrp", "--recursive", pod["securityContext"]["fsGroup"], folder)
        return folder
