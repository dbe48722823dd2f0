// The API key. It lives as long as the tab and is sent only in the Authorization header.

import { find } from "./dom.js";

const STORAGE_NAME = "graphrefine-key";
const dialog = find("#key-dialog", HTMLDialogElement);
const input = find("#key", HTMLInputElement);
const forget = find("#forget-key", HTMLButtonElement);

/** @type {Promise<void> | undefined} */
let asking;

export function currentKey() {
  return sessionStorage.getItem(STORAGE_NAME);
}

/** Resolves once the user has entered a key. Requests that are refused together share one dialog. */
export function askForKey() {
  asking ??= new Promise((resolve) => {
    find("#key-error", HTMLElement).textContent = currentKey() && "That key is unknown or has been revoked.";
    dialog.onsubmit = () => {
      sessionStorage.setItem(STORAGE_NAME, input.value.trim());
      input.value = "";
      forget.hidden = false;
      asking = undefined;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

// Nothing works without a key, so Escape does not dismiss the question.
dialog.addEventListener("close", () => asking && !dialog.open && dialog.showModal());

forget.hidden = !currentKey();
forget.addEventListener("click", () => {
  sessionStorage.removeItem(STORAGE_NAME);
  location.reload();
});
