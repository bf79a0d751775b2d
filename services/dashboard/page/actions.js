// Asks before a change that is hard to undo, makes it, and says how it went.

import { byId, setText } from "./dom.js";
import { post } from "./server.js";

const SUCCESS_MS = 5000;
const FAILURE_MS = 15000;
let fading;

/** @param {string} text @param {boolean} isFailure */
export function tell(text, isFailure = false) {
  byId("toast").classList.toggle("failure", isFailure);
  setText(byId("toast"), text);
  clearTimeout(fading);
  fading = setTimeout(() => setText(byId("toast"), ""), isFailure ? FAILURE_MS : SUCCESS_MS);
}

/** The focus starts on the way back, so a second Enter confirms nothing. @returns {Promise<boolean>} */
export function confirm({ title, text, verb }) {
  const dialog = byId("confirm");
  setText(byId("confirm-title"), title);
  setText(byId("confirm-text"), text);
  setText(byId("confirm-yes"), verb);
  byId("confirm-yes").onclick = () => dialog.close("yes");
  byId("confirm-no").onclick = () => dialog.close();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

/** Runs `work`, and shows its error if it throws one. Says whether it got through. */
export async function attempt(work) {
  try {
    await work();
    return true;
  } catch (error) {
    tell(`That did not work: ${error.message}.`, true);
    return false;
  }
}

/**
 * Says whether the change was made. src/action.rs lists the actions.
 * @param {string} success What to say afterwards. @param {object} [question] What to `confirm` first.
 */
export async function act(action, success, question) {
  if (question && !(await confirm(question))) return false;
  return attempt(async () => {
    await post("actions", action);
    tell(success);
  });
}
