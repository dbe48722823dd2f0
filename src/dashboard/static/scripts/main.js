// Shows the page that the address names.

import { messageOf } from "./api.js";
import { fill, find, html } from "./dom.js";
import { comparePage } from "./pages/compare.js";
import { graphsPage } from "./pages/graphs.js";
import { jobPage } from "./pages/job.js";
import { jobsPage } from "./pages/jobs.js";
import { newJobPage } from "./pages/new-job.js";

/** @import { Visit } from "./types.js" */

/** @type {[address: RegExp, section: string, page: (visit: Visit) => Promise<void>][]} */
const ROUTES = [
  [/^\/?(?:new)?$/, "#/new", newJobPage],
  [/^\/jobs$/, "#/jobs", jobsPage],
  [/^\/jobs\/([\w-]+)$/, "#/jobs", jobPage],
  [/^\/compare\/([\w-]+)\/([\w-]+)$/, "#/jobs", comparePage],
  [/^\/graphs$/, "#/graphs", graphsPage],
];

const main = find("main", HTMLElement);
let leaving = new AbortController();

async function navigate() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const [path = "", search] = location.hash.slice(1).split("?");
  const [address, section, page] = ROUTES.find(([address]) => address.test(path)) ?? [];
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === section ? "page" : null;
  }

  /** @type {Visit["show"]} */
  const show = (title, ...content) => {
    if (signal.aborted) return;
    document.title = `${title} · graphrefine`;
    fill(main, ...content);
  };
  show("Loading", html("p", { class: "empty" }, "Loading…"));
  try {
    if (!address || !page) throw new Error("There is no page at this address.");
    await page({ ids: address.exec(path)?.slice(1) ?? [], query: new URLSearchParams(search), signal, show });
  } catch (error) {
    const title = "This page cannot be shown";
    const notice = html("p", { class: "notice", role: "alert" }, messageOf(error));
    show(title, html("h1", {}, title), notice, html("p", {}, html("a", { href: "#/jobs" }, "See all jobs")));
  }
}

function setUpTheme() {
  const { dataset } = document.documentElement;
  dataset.theme = localStorage.getItem("graphrefine-theme") ?? "";
  find("#theme", HTMLButtonElement).addEventListener("click", () => {
    const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    dataset.theme = isDark ? "light" : "dark";
    localStorage.setItem("graphrefine-theme", dataset.theme);
  });
}

setUpTheme();
addEventListener("hashchange", () => {
  void navigate();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
void navigate();
