// Requests to the dashboard's own server.

const PATIENCE_MS = 60000;

/** The address of one of the server's resources, without any login that this page's has. */
export const address = (path) => new URL(path, location.origin + location.pathname);

/** Gives the response, or throws an error whose message can be shown as it is. */
export async function get(path, options = {}) {
  let response;
  try {
    response = await fetch(address(path), { signal: AbortSignal.timeout(PATIENCE_MS), ...options });
  } catch {
    throw new Error("the dashboard did not answer");
  }
  if (!response.ok) throw new Error((await response.text()).trim() || `the dashboard answered ${response.status}`);
  return response;
}

/** Likewise. The header is one that no other site can make a browser send. */
export function post(path, body) {
  const headers = { "Content-Type": "application/json", "Radioway-Page": "1" };
  return get(path, { method: "POST", headers, body: JSON.stringify(body) });
}

/** Has the browser save a response as a file. */
export async function saveAs(name, response) {
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
}

/** Wraps async `work` so that one run goes on at a time. What is asked for meanwhile becomes one run after it. */
export function oneAtATime(work) {
  let isRunning = false;
  let isDue = false;
  return async () => {
    isDue = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isDue) {
        isDue = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
}
