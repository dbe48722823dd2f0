import { defineConfig } from "@playwright/test";

export default defineConfig({
  forbidOnly: true,
  reporter: "list",
  workers: 1,
  // Generous, since no test is about speed.
  timeout: 120_000,
  expect: { timeout: 30_000 },
  use: { launchOptions: { executablePath: process.env.CHROMIUM }, screenshot: "only-on-failure" },
});
