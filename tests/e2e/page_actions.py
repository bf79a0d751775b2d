"""What a signed-in person does on the dashboard, as the page's own request."""

import base64
import json
import ssl
import urllib.error
import urllib.request
from pathlib import Path


def add_order(address: str, credentials: Path, order_id: str, ends: list[list[float]]) -> int:
    """Gives the HTTP status. The server's certificate must be of the caller's authority."""
    login = base64.b64encode(b"anyone:" + (credentials / "token").read_bytes().strip()).decode()
    action = {"action": "addOrder", "id": order_id, "from": ends[0], "to": ends[1]}
    headers = {"Authorization": f"Basic {login}", "Content-Type": "application/json"}
    request = urllib.request.Request(
        f"https://{address}/actions", json.dumps(action).encode(), {**headers, "Radioway-Page": "1"}
    )
    trusting = ssl.create_default_context(cafile=credentials / "ca.crt")
    # A container's address is not among the certificate's names.
    trusting.check_hostname = False
    try:
        with urllib.request.urlopen(request, context=trusting, timeout=30) as answer:
            return answer.status
    except urllib.error.HTTPError as refusal:
        return refusal.code
