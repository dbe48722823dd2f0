// From files to a decision, for the people whom the dashboard is for.

import { SWAPPED, TRIANGLES, attach, download, expect, figures, region, run, test } from "./fixtures.js";

const service = (at) => `shipping-gateway-production-${String(at).padStart(2, "0")}`;
const machine = (at) => `compute-node-frankfurt-pool-0${at}`;
const range = (length) => Array.from({ length }, (_, at) => at);
const csv = (header, rows) => [header, ...rows.map((row) => row.join(","))].join("\n");
const zoneOf = (name) => (Number(name.at(-1)) < 2 ? "east" : "west");

/** Twelve services on four machines. Services 0 and 1 are replicas, and both start in the east. */
async function dropFleet(page, week) {
  const calls = range(12).flatMap((at) => (at < 9 ? [[service(at), service(at + 3), 10 * week + at]] : []));
  const services = range(12).map((at) => [
    service(at),
    machine(at % 4),
    1 + (at % 2),
    at < 2 ? "db" : "",
    at === 11 ? "yes" : "",
  ]);
  const machines = range(4).map((at) => [machine(at), zoneOf(machine(at)), 8]);
  await attach(page, "Graph file", `calls-${week}.csv`, csv("caller,callee,calls", calls));
  await attach(page, "Node table", `services-${week}.csv`, csv("service,machine,cpu,replica_of,fixed", services));
  await attach(page, "Part table", "machines.csv", csv("machine,zone,cores", machines));
  await page.getByLabel("Name", { exact: true }).fill(`week ${week}`);
  await page.getByLabel("Nodes that may move").fill("4");
  await page.getByLabel("Time limit").fill("2");
}

async function chooseRoles(page, roles) {
  for (const [column, label] of Object.entries(roles)) {
    await page.getByLabel(`Role of ${column}`, { exact: true }).selectOption({ label });
  }
}

async function runFirstWeek(page) {
  await page.getByRole("button", { name: "Cut traffic" }).click();
  await dropFleet(page, 1);
  await chooseRoles(page.getByRole("group", { name: "Node table" }), {
    machine: "Current part",
    cpu: "Resource, such as CPU",
    replica_of: "Group to spread",
    fixed: "Pinned (yes or no)",
  });
  await chooseRoles(page, { zone: "Level 1 (outermost)", cores: "Capacity of cpu" });
  await page.getByLabel("Distance across zone").fill("10");
  await page.getByLabel("Distance across part").fill("1");
  await page.getByLabel("While a node moves").selectOption("copy");
  await expect(region(page, "Preview")).toContainText("The start breaks a rule.");
  await run(page);
  await expect(region(page, "Outcome")).toContainText("Better by");
}

async function assignment(page) {
  const lines = (await download(page, "Assignment (CSV)")).trim().split("\n").slice(1);
  return new Map(lines.map((line) => line.split(",")));
}

async function requestOf(page) {
  return (await page.request.get(`/v1/jobs/${page.url().split("/").at(-1)}/request`)).json();
}

test.beforeEach(({ page }) => page.goto("/"));

test("services are placed on zones with their replicas spread, and the job can be run again", async ({ page }) => {
  await runFirstWeek(page);
  const parts = await assignment(page);
  expect(zoneOf(parts.get(service(0)))).not.toBe(zoneOf(parts.get(service(1))));
  await expect(region(page, "What was asked")).toContainText(/"replica_of": at most 1 in one zoneholds/);
  // The services 0, 2, 4, 6 and 8 call across zones, and 1 and 5 call within the east.
  await expect(region(page, "Outcome")).toContainText("Weight that leaves its zone: 70 (55.6%) before");
  const before = region(page, "Traffic").getByRole("table", { name: "Before" });
  await expect(before.getByRole("row", { name: /A: east/ }).getByRole("cell")).toHaveText(["26", "70"]);
  await page.getByLabel("Traffic by").selectOption("part");
  await expect(before.getByRole("rowheader")).toHaveCount(4);

  for (const width of [1920, 360]) {
    await page.setViewportSize({ width, height: 800 });
    const names = region(page, "Moves").locator(".node button, .part span");
    const heights = await names.evaluateAll((all) => all.map((name) => name.clientHeight));
    expect(Math.max(...heights)).toBeLessThan(40);
    await expect.poll(() => page.locator("html").evaluate((root) => root.scrollWidth - root.clientWidth)).toBe(0);
  }
  // On a phone, the names of the parts must leave room for the heat map's cells.
  await expect.poll(() => before.evaluate((map) => map.scrollWidth - map.parentElement.clientWidth)).toBe(0);

  const first = await requestOf(page);
  await page.getByRole("link", { name: "Run again with changes" }).click();
  await expect(page.getByLabel("Role of replica_of")).toHaveValue("spread");
  await run(page);
  await expect(region(page, "Outcome")).toBeVisible();
  expect({ ...(await requestOf(page)), name: first.name, notes: first.notes }).toEqual(first);
});

test("a week later the roles are remembered, a move is vetoed, and the weeks are compared", async ({ page }) => {
  await runFirstWeek(page);
  await page.goto("/");
  await dropFleet(page, 2);
  await expect(page.getByLabel("Role of cores")).toHaveValue("capacities of cpu");
  await run(page);
  const move = region(page, "Moves").getByRole("row").nth(1);
  const [, node, from, to] = await move
    .getByRole("cell")
    .first()
    .waitFor()
    .then(() => move.getByRole("cell").allTextContents());
  await move.getByRole("button").click();
  await expect(region(page, "Reasons")).toContainText(/By itself, this move (gains|loses).*Heaviest neighbours/);
  await page.getByRole("button", { name: "Veto and run again" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("week 2, vetoed");
  const parts = await assignment(page);
  expect([parts.get(node), parts.get(service(11))]).toEqual([from, machine(3)]);
  expect((await requestOf(page)).warm_start.assignment).toHaveProperty([node], to);

  await page.getByLabel("Compare with").selectOption({ label: "week 1 (another graph)" });
  await expect(page.getByText("They are on different graphs and have the same start.")).toBeVisible();
  await expect(region(page, "How the requests differ")).toContainText(/Allowed parts1 node restricted–/);
  await expect(region(page, "How the requests differ")).toContainText("Waves–copy_first: yes");
  await page.setViewportSize({ width: 360, height: 800 });
  const widths = await region(page, "Moved nodes")
    .locator("tbody td:first-child")
    .evaluateAll((cells) => cells.map((cell) => cell.clientWidth));
  expect(Math.min(...widths)).toBeGreaterThan(250);
});

test("a transaction log is spread over a ninth shard", async ({ page, provoked }) => {
  provoked.push(/422/);
  const log = range(24).map((at) => range(3 + (at % 2)).map((step) => `key-${(3 * at + step) % 72}`));
  await page.getByRole("button", { name: "Add a part" }).click();
  await attach(page, "Graph file", "log.csv", log.map((keys) => keys.join(",")).join("\n"));
  await expect(page.getByLabel("Graph file")).toHaveAccessibleDescription(/“Format: A transaction on each line”/);
  await page.getByRole("button", { name: "Format: A transaction on each line" }).click();
  await attach(
    page,
    "Node table",
    "keys.csv",
    csv(
      "key,shard",
      range(72).map((at) => [`key-${at}`, `shard-${1 + Math.floor(at / 9)}`]),
    ),
  );
  await chooseRoles(page, { shard: "Current part" });
  await page.getByLabel("Time limit").fill("2");
  await run(page);
  await expect(page.getByLabel("Parts to add")).toHaveAccessibleDescription(/Name the part/);
  await page.getByLabel("Parts to add").fill("shard-9");
  await run(page);
  await expect(region(page, "Outcome")).toContainText("hyperedges that span several parts");
  const added = [...(await assignment(page)).values()].filter((part) => part === "shard-9");
  expect(added.length).toBeGreaterThanOrEqual(7);
});

test("a table of transactions and keys is not taken for edges, and its columns can be chosen", async ({ page }) => {
  await page.getByRole("button", { name: "Reduce distributed transactions" }).click();
  await attach(page, "Graph file", "rows.csv", "key,transaction\na,t1\nb,t1\nc,t1\nc,t2\nd,t2\n");
  await expect(page.getByText("not as transactions")).toBeVisible();
  await chooseRoles(page, { key: "Key that it touches", transaction: "Transaction" });
  await expect(page.getByText("4 nodes, 2 edges, total weight 2")).toBeVisible();
  await expect(page.getByText("not as transactions")).toBeHidden();
});

test("names stay text in the tables, the reasons and the heat map, and an unsafe wave is marked", async ({ page }) => {
  const markup = "<img src=x>";
  const nodes = SWAPPED.replace("part", markup).replace("c,", `${markup}c,`).replaceAll("left", `${markup}left`);
  await attach(page, "Graph file", "triangles.csv", TRIANGLES.replaceAll(/\bc\b/g, `${markup}c`));
  await attach(page, "Node table", "nodes.csv", nodes);
  await chooseRoles(page, { [markup]: "Current part" });
  await expect(page.getByRole("cell", { name: `${markup}left` }).first()).toBeVisible();
  await expect(page.locator("main img")).toHaveCount(0);
  await page.getByLabel("Nodes that may move").fill("2");
  await page.getByLabel("Change allowed").fill("0");
  await page.getByLabel("While a node moves").selectOption("copy");
  await run(page);
  await expect(region(page, "Waves")).toContainText("not safe");
  await region(page, "Moves").getByRole("button", { name: "d", exact: true }).click();
  await expect(
    region(page, "Reasons")
      .getByRole("cell", { name: `${markup}c` })
      .last(),
  ).toBeVisible();
  await expect(region(page, "Traffic").getByRole("rowheader").first()).toContainText(`${markup}left`);
  await expect(page.locator("main img")).toHaveCount(0);
  await page.getByRole("button", { name: "Veto and run again" }).click();
  await expect(region(page, "What was asked")).toContainText("1 node kept in place");
});

test("a conflict offers the fewest moves, or the lightest loads, that would do", async ({ page, service }) => {
  const { id: graph_id } = await service.post("graphs", TRIANGLES);
  const start = { assignment: { a: "x", b: "x", c: "x", d: "y", e: "y", f: "y" } };
  const job = await service.post("jobs?wait=60", {
    graph_id,
    problem: "min_cut",
    start,
    drain: ["x"],
    budget: { moves: 1 },
  });
  await page.goto(`/#/jobs/${job.id}`);
  await page.getByRole("button", { name: "Run with the fewest moves that keep the rules" }).click();
  await expect(figures(page)).toHaveText(["1", "0", "0", "3"]);

  const resources = { cpu: { weights: { a: 4, b: 4, c: 4, d: 3, e: 2, f: 1 }, capacity: 9 } };
  const tight = await service.post("jobs?wait=60", {
    graph_id,
    problem: "min_cut",
    start,
    resources,
    budget: { moves: 1 },
  });
  await page.goto(`/#/jobs/${tight.id}`);
  await page.getByRole("button", { name: 'Run with "cpu" as even as possible' }).click();
  await expect(region(page, "Outcome")).toContainText("1.1111 times its fair share, against 1.3333 before");
});

test("a dense graph of 118 nodes is drawn whole, and can be zoomed, panned and pointed at", async ({
  page,
  service,
}) => {
  const edges = range(118).flatMap((at) => range(at).map((other) => [`n${at}`, `n${other}`, at + other]));
  const job = await service.post("jobs?wait=60", { graph: { edges }, problem: "max_cut", method: "greedy" });
  await page.goto(`/#/jobs/${job.id}`);
  const graph = region(page, "The graph");
  await expect(graph.locator("[data-node]")).toHaveCount(118);
  await expect(graph).not.toContainText("of the edges");
  const mark = graph.locator("[data-node]", { hasText: /^n1:/ });
  await mark.dispatchEvent("pointerover");
  await expect(graph).toContainText("Heaviest edges: n117 (118), n116 (117)");
  const whole = await mark.getAttribute("transform");
  await graph.getByRole("button", { name: "Zoom in" }).click();
  await expect(mark).not.toHaveAttribute("transform", whole);
  const zoomed = await mark.getAttribute("transform");
  await graph.locator(".canvas").dragTo(graph.locator(".canvas"), { targetPosition: { x: 50, y: 50 } });
  await expect(mark).not.toHaveAttribute("transform", zoomed);
  await graph.getByRole("button", { name: "Show all" }).click();
  await expect(mark).toHaveAttribute("transform", whole);
});

test("a large graph is drawn as its parts, and a part opens to show its boundary", async ({ page, service }) => {
  // A path of 600 nodes in three parts, with one node of the first part astray in the last.
  const edges = range(599).map((at) => [`n${at}`, `n${at + 1}`, at === 199 ? 7 : 1]);
  const labels = ["<img src=x>", "b & c", "d"];
  const assignment = Object.fromEntries(
    range(600).map((at) => [`n${at}`, labels[at === 5 ? 2 : Math.floor(at / 200)]]),
  );
  const request = { problem: "min_cut", start: { assignment }, pinned: ["n199", "n200"], budget: { moves: 1 } };
  const job = await service.post("jobs?wait=60", { ...request, graph: { edges }, method: "greedy" });
  await page.goto(`/#/jobs/${job.id}`);
  const graph = region(page, "The graph");
  const marks = graph.locator("[data-node]");
  await expect(marks).toHaveText(labels.map((label) => `${label}: 200 nodes`));
  await graph.getByText("Before").click();
  await marks.first().hover();
  await expect(graph).toContainText("<img src=x>: 199 nodes. Heaviest edges: b & c (7), d (2).");

  await marks.nth(1).click();
  await expect(graph).toContainText("b & c has 200 nodes, with 2 on its boundary");
  await expect(marks).toHaveText(["n200: b & c", "n399: b & c", "n199: <img src=x>", "n400: d"]);
  await graph.getByLabel("Show", { exact: true }).selectOption({ label: "d" });
  await expect(marks.last()).toHaveText("n5: d → <img src=x>");
  await graph.getByRole("button", { name: "Back to the parts" }).click();
  await expect(marks).toHaveCount(3);
  await expect(page.locator("main img")).toHaveCount(0);
});
