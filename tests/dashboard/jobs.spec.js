import { TANGLE, TRIANGLES, describeRepair, expect, figures, region, run, test } from "./fixtures.js";

test("a running job shows its progress, and stopping it keeps the best answer", async ({ page, service }) => {
  const graph = await service.post("graphs", TANGLE);
  const job = await service.post("jobs", {
    graph_id: graph.id,
    problem: "max_cut",
    time_limit_seconds: 600,
    threads: 1,
  });
  await page.goto(`/#/jobs/${job.id}`);
  await expect(page.getByRole("progressbar")).toBeVisible();
  await expect(page.locator("polyline.value-line")).toHaveAttribute("points", /\S+ \S+/);

  await page.getByRole("button", { name: "Stop and keep the best" }).click();
  await expect(page.getByText("It was stopped early")).toBeVisible();
  await expect(page.getByText(/At most [\d,.]+ more could be gained/)).toBeVisible();
  await page.getByRole("navigation").getByRole("link", { name: "Jobs" }).click();
  await expect(page.getByRole("row", { name: job.id.slice(-6) })).toContainText("stopped, best kept");
});

test("the list of jobs updates by itself, and filters, pages, cancels and deletes", async ({ page, service }) => {
  const { id: graph_id } = await service.post("graphs", TANGLE);
  await page.goto(`/#/jobs?graph_id=${graph_id}`);
  await expect(page.getByText("No jobs here")).toBeVisible();
  for (let index = 0; index < 20; index++) {
    await service.post("jobs?wait=60", { graph_id, problem: "max_cut", method: "greedy", name: `quick ${index}` });
  }
  await service.post("jobs", { graph_id, problem: "max_cut", time_limit_seconds: 600, threads: 1, name: "slow" });
  const slow = page.getByRole("row", { name: /slow/ });
  await slow.getByRole("button", { name: "Cancel" }).click();
  await expect(slow).toContainText(/cancelled|stopped, best kept/);

  await page.getByRole("button", { name: "Older" }).click();
  await expect(page.getByRole("table").getByRole("link")).toHaveText(["quick 0"]);
  await page.getByLabel("Status").selectOption("cancelled");
  await expect(page.getByRole("table").getByRole("link")).toHaveText(["slow"]);
  page.once("dialog", (dialog) => dialog.accept());
  await slow.getByRole("button", { name: "Delete" }).click();
  await expect(page.getByText("No jobs here")).toBeVisible();
});

test("labels are shown as text, kept when a job is run again, and filter the list", async ({ page, service }) => {
  const { id: graph_id } = await service.post("graphs", TRIANGLES);
  const labels = { cluster: "<b>prod</b>, eu" };
  await service.post("jobs?wait=60", { graph_id, problem: "max_cut", name: "plain" });
  const job = await service.post("jobs?wait=60", { graph_id, problem: "max_cut", name: "first", labels });
  await page.goto(`/#/new?again=${job.id}`);
  await expect(page.getByLabel("Labels")).toHaveValue('cluster = "<b>prod</b>, eu"');
  await page.getByLabel("Labels").fill('cluster = "<b>prod</b>, eu"\nweek = 52');
  await page.getByLabel("Name", { exact: true }).fill("second");
  await page.getByRole("button", { name: "Run", exact: true }).click();
  await expect(page.getByText("cluster:<b>prod</b>, eu · week:52")).toBeVisible();

  await page.goto(`/#/jobs?graph_id=${graph_id}`);
  const links = page.getByRole("table").getByRole("link");
  await page.getByLabel("Label").fill("cluster:<b>prod</b>, eu");
  await expect(links).toHaveText(["second", "first"]);
  await page.getByLabel("Name contains").fill("FIR");
  await expect(links).toHaveText(["first"]);
  await page.reload();
  await expect(links).toHaveText(["first"]);
});

test("a stored graph can be used again and deleted", async ({ page, service }) => {
  await service.post("graphs?name=kept", TRIANGLES);
  await page.goto("/#/graphs");
  await page.getByRole("link", { name: "kept" }).click();
  await expect(page.getByText("6 nodes, 7 edges, total weight 7")).toBeVisible();
  await page.goBack();
  page.once("dialog", (dialog) => dialog.accept());
  await page.getByRole("row", { name: /kept/ }).getByRole("button", { name: "Delete" }).click();
  await expect(page.getByRole("link", { name: "kept" })).toHaveCount(0);
});

test("a point of the frontier runs its budget, and the two jobs can be compared", async ({ page }) => {
  await page.goto("/");
  await describeRepair(page);
  await page.getByLabel("Part sizes").selectOption("Any");
  await page.getByLabel("Budgets to compare").fill("3");
  await page.getByLabel("Name", { exact: true }).fill("both");
  await run(page);
  await page.getByRole("button", { name: /Run with budget 1:/ }).press("Enter");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("both, budget 1");
  await expect(figures(page)).toHaveText(["5", "2", "2", "1"]);

  await page.getByLabel("Compare with").selectOption({ label: "both" });
  await expect(region(page, "Overlap of the moves").getByRole("definition")).toHaveText(["0", "1", "1"]);
});

test("refining further starts from the answer, and the picture shows before and after", async ({ page }) => {
  await page.goto("/");
  await describeRepair(page);
  await run(page);
  const mark = region(page, "The graph").locator("g", { hasText: "c: right → left" }).locator(".mark");
  await expect(mark).toHaveAttribute("fill", "var(--part-0)");
  await region(page, "The graph").getByText("Before", { exact: true }).click();
  await expect(mark).toHaveAttribute("fill", "var(--part-1)");

  await page.getByRole("link", { name: "Refine further" }).click();
  await expect(page.getByLabel("Imbalance allowed")).toHaveValue("0");
  await run(page);
  await expect(figures(page)).toHaveText(["1", "1", /\d/, "0"]);
});

test("100,000 moves can be searched, with only a page of them in the document", async ({ page, service }) => {
  const graph = await service.post("graphs", Array.from({ length: 50_000 }, (_, at) => `u${at} v${at}\n`).join(""));
  const request = { graph_id: graph.id, problem: "densify", method: "greedy", budget: { moves: 100_000, exact: true } };
  await page.goto(`/#/jobs/${(await service.post("jobs?wait=60", request)).id}`);
  const moves = region(page, "Moves");
  await expect(moves.getByRole("status")).toHaveText("1–12 of 100,000");
  await expect(moves.getByRole("row")).toHaveCount(13);
  await moves.getByRole("searchbox").fill("V49999");
  await expect(moves.getByRole("row")).toHaveText([/Node/, /v49999/]);
});

test("no page is wider than a phone", async ({ page }) => {
  await page.setViewportSize({ width: 360, height: 700 });
  const overflow = () => page.locator("html").evaluate((root) => root.scrollWidth - root.clientWidth);
  await page.goto("/");
  await page.getByRole("button", { name: "Rebalance shards" }).click();
  await expect(page.getByText("total weight")).toBeVisible();
  expect(await overflow()).toBe(0);
  await run(page);
  await expect(region(page, "The graph").getByRole("img")).toBeVisible();
  expect(await overflow()).toBe(0);
  for (const list of ["Jobs", "Graphs"]) {
    await page.getByRole("navigation").getByRole("link", { name: list }).click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(list);
    expect(await overflow()).toBe(0);
  }
});
