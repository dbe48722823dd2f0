import { describeRepair, expect, region, run, test } from "./fixtures.js";

test.beforeEach(async ({ page }) => {
  await page.goto("/");
  await describeRepair(page);
  await page.getByText("Goals", { exact: true }).click();
});

test("the fewest moves that reach a value are asked for and reported", async ({ page }) => {
  await page.getByLabel("Aim for").selectOption("fewest");
  await page.getByLabel("Value to reach").fill("1");
  await run(page);
  await expect(region(page, "Outcome")).toContainText("Fewest moves: 2 used, and at least 2 needed.");
});

test("a drain beyond the budget names its conflict, and its frontier has no values", async ({ page }) => {
  await page.getByLabel("Parts to drain").fill("left");
  await page.getByLabel("Budgets to compare").fill("3");
  await run(page);
  await expect(region(page, "Outcome")).toContainText(
    /proved that no answer keeps all of these: budget.moves .* drain/,
  );
  await expect(page.getByText("No answer that keeps the rules was found at 0, 1, 2.")).toBeVisible();
  await expect(page.getByRole("button", { name: /Run with budget/ })).toHaveCount(0);
});

test("a question sets its controls, and takes back those of the one before", async ({ page }) => {
  const line = page.getByLabel("curl line");
  await page.getByRole("button", { name: "Even out the load" }).click();
  await expect(line).toContainText('"balance":{"even":true}');
  await page.getByRole("button", { name: "Make the fewest moves" }).click();
  await expect(line).toContainText('"balance":{"tolerance":0},"fewest_moves":{}');
});

test("cells pasted from a spreadsheet, the metric and the distances by pair reach the request", async ({ page }) => {
  const line = page.getByLabel("curl line");
  await page.getByText("Limits on the parts").click();
  await page.getByLabel("Capacities").fill("left\t4\nright\t3");
  await expect(line).toContainText('"capacities":{"left":4,"right":3}');
  await page.getByLabel("What to count").selectOption("volume");
  await expect(line).toContainText('"metric":"volume"');
  await page.getByLabel("What to count").selectOption("");
  await page.getByText("Zones, distances and spread").click();
  await page.getByLabel("Distances by pair").fill("left, right = 3");
  await run(page);
  await expect(region(page, "Outcome")).toContainText("Better by 12 (80%) with 2 moves.");
  await page.getByRole("link", { name: "Run again with changes" }).click();
  await expect(line).toContainText('"distances":{"matrix":{"left":{"right":3}}}');
});
