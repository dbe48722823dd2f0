// A real `graphrefine serve`, with its own Postgres in a temporary folder.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

const PROGRAM = process.env.GRAPHREFINE;

// No setting of the developer's may point these tests at a real database.
const isSetting = (name) => name === "DATABASE_URL" || /^GRAPHREFINE_(?!POSTGRES_BIN_DIR)/.test(name);
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isSetting(name)));

export class Service {
  #folder = mkdtempSync(join(tmpdir(), "graphrefine-"));
  #child;
  url;

  /** Starts the service, at its earlier address if it had one. */
  async start() {
    // Under root, Postgres runs as another user, who must be able to get in.
    chmodSync(this.#folder, 0o755);
    const address = this.url ? new URL(this.url).host : "127.0.0.1:0";
    this.#child = spawn(PROGRAM, ["serve", "--listen", address, "--data-dir", this.#folder], { env });
    this.url = await new Promise((resolve, reject) => {
      const log = [];
      for (const input of [this.#child.stdout, this.#child.stderr]) {
        createInterface({ input }).on("line", (line) => {
          log.push(line);
          const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(line) ?? [];
          if (url) resolve(url);
        });
      }
      this.#child.on("close", () => reject(new Error(`the service did not start:\n${log.join("\n")}`)));
    });
  }

  async stop() {
    if (this.#child.kill("SIGTERM")) await once(this.#child, "exit");
  }

  async destroy() {
    await this.stop();
    rmSync(this.#folder, { recursive: true });
  }

  createKey() {
    const options = { env, encoding: "utf8", stdio: "pipe" };
    return execFileSync(PROGRAM, ["keys", "create", "--data-dir", this.#folder], options).trim();
  }

  /** Posts a file's text or a job, and returns the reply. */
  async post(path, content) {
    const body = typeof content === "string" ? content : JSON.stringify(content);
    const response = await fetch(`${this.url}/v1/${path}`, { method: "POST", body });
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }
}
