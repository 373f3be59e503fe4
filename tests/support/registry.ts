import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { vi } from "vitest";
import { freePort } from "./free-port.ts";
import { writeFiles } from "./git.ts";

const PROGRAM = join(import.meta.dirname, "../../node_modules/verdaccio/bin/verdaccio");

/** Verdaccio on loopback, with no uplinks. The scope `@acme` needs a login. Each package exports its own name. */
export async function startRegistry(packages: string[]) {
  const [folder, port] = [mkdtempSync(join(tmpdir(), "registry-")), await freePort()];
  const url = `http://127.0.0.1:${port}/`;
  const settings = {
    storage: "storage",
    auth: { htpasswd: { file: "htpasswd" } },
    uplinks: {},
    web: { enable: false },
    packages: {
      "@acme/*": { access: "$authenticated", publish: "$authenticated" },
      "**": { access: "$all", publish: "$authenticated" },
    },
  };
  writeFiles(folder, { "config.yaml": JSON.stringify(settings) });
  const flags = ["--config", join(folder, "config.yaml"), "--listen", `127.0.0.1:${port}`];
  const server = spawn(process.execPath, [PROGRAM, ...flags], { cwd: folder, env: { HOME: folder }, stdio: "ignore" });
  const ended = once(server, "exit");
  async function stop() {
    server.kill("SIGKILL");
    await ended;
    rmSync(folder, { recursive: true });
  }

  async function put(path: string, body: object, login = {}) {
    const headers = { "content-type": "application/json", ...login };
    const response = await fetch(url + path, { method: "PUT", headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`The registry refused ${path}: ${await response.text()}`);
    return (await response.json()) as { token: string };
  }
  try {
    await vi.waitFor(() => fetch(`${url}-/ping`), { timeout: 90_000, interval: 200 });
    const { token } = await put("-/user/org.couchdb.user:ci", { name: "ci", password: "made-up-password" });
    for (const name of packages) {
      const [manifest, file] = [{ name, version: "1.0.0" }, `${name.split("/").at(-1)}-1.0.0.tgz`];
      writeFiles(folder, {
        "package/package.json": JSON.stringify(manifest),
        "package/index.js": `module.exports = "${name}";\n`,
      });
      const tarball = execFileSync("tar", ["-cz", "-C", folder, "package"]);
      const shasum = createHash("sha1").update(tarball).digest("hex");
      const published = {
        name,
        "dist-tags": { latest: "1.0.0" },
        versions: { "1.0.0": { ...manifest, dist: { shasum, tarball: `${url}${name}/-/${file}` } } },
        _attachments: { [file]: { data: tarball.toString("base64"), length: tarball.length } },
      };
      await put(name.replace("/", "%2f"), published, { authorization: `Bearer ${token}` });
    }
    return { url, token, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
