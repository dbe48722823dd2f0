import { describeRepair, download, expect, run, test } from "./fixtures.js";

test("a key is asked for when the service needs one, and never shown again", async ({ page, ownService, provoked }) => {
  provoked.push(/401/);
  const key = ownService.createKey();
  await page.goto(ownService.url);
  const field = page.getByLabel("API key", { exact: true });
  await field.fill("wrong");
  await field.press("Enter");
  await expect(page.getByText("That key is unknown")).toBeVisible();
  await field.fill(key);
  await field.press("Enter");

  await describeRepair(page);
  await expect(page.getByLabel("curl line")).toContainText("$GRAPHREFINE_KEY");
  expect(await page.content()).not.toContain(key);
  await run(page);
  expect(await download(page, "Moves (CSV)")).toContain("c,right,left,");
  await page.getByRole("button", { name: "Forget key" }).click();
  await expect(field).toBeVisible();
});

test("the page says when the service is unreachable, and carries on when it is back", async ({
  page,
  ownService,
  provoked,
}) => {
  provoked.push(/net::ERR_|503/);
  await page.goto(`${ownService.url}/#/graphs`);
  await expect(page.getByText("No graphs yet")).toBeVisible();
  await ownService.stop();
  await expect(page.getByText("The service is unreachable")).toBeVisible();

  await ownService.start();
  await ownService.post("graphs?name=later", "a b\n");
  await expect(page.getByRole("link", { name: "later" })).toBeVisible();
  await expect(page.getByText("The service is unreachable")).toBeHidden();
});
