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
