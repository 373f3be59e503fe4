import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { appPrivateKey } from "../simulator/auth.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { ROOT, startGitHub } from "../support/installation.ts";
import { loopbackServer, startServe } from "./serve-process.ts";

async function setUpPage(serve) {
  const url = await serve.printed(/open (\S+)\n/);
  const page = await (await fetch(url)).text();
  const [, action, manifest] = /<form action="([^"]+)".*?value='([^']+)'/s.exec(page);
  return { url, page, action, manifest: JSON.parse(manifest) };
}

test("registers the package's own App from any folder, and the .env that it writes runs that App", async () => {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const { id, privateKey: pem, webhookSecret: webhook_secret } = github.app;
  const asked = [];
  const site = await loopbackServer((request, response) => {
    asked.push(`${request.method} ${request.url}`);
    const app = {
      id,
      pem,
      webhook_secret,
      client_id: "Iv1.a",
      client_secret: "oauth",
      html_url: `http://${site}/apps/a`,
    };
    response.writeHead(201, { "content-type": "application/json" }).end(JSON.stringify(app));
  });
  const [folder, scratch] = [tempFolder(), tempFolder()];
  const mine = "# Mine\nAPP_ID=\nGH_ORG=acme\nSDLC_PUBLIC_URL=https://bot.example.com/";
  writeFiles(folder, { ".env": mine, "app.yml": "name: other\npublic: true", "package.json": '{"name":"other"}' });
  const serve = startServe({ PORT: "0", GHE_HOST: site, GHE_PROTOCOL: "http", TMPDIR: scratch }, folder);

  const { url, page, action, manifest } = await setUpPage(serve);
  expect(page).toContain("Welcome to sdlc-bot");
  expect(action).toBe(`http://${site}/organizations/acme/settings/apps/new`);
  expect(manifest).toEqual({
    ...parse(readFileSync(join(ROOT, "app.yml"), "utf8")),
    public: false,
    url: "https://bot.example.com",
    hook_attributes: { url: "https://bot.example.com/api/github/webhooks", active: true },
    redirect_url: `${url}/setup`,
    version: "v1",
  });

  const back = await fetch(`${manifest.redirect_url}?code=one-time-code`, { redirect: "manual" });
  expect(back.headers.get("location")).toBe(`http://${site}/apps/a/installations/new`);
  expect(asked).toEqual(["POST /api/v3/app-manifests/one-time-code/conversions"]);
  await serve.printed(/credentials are in .*\.env.*sdlc init --app/s);
  expect(await serve.terminate()).toBe(0);
  expect(serve.output.stdout + serve.output.stderr).not.toMatch(/one-time-code|smee/i);
  expect(readdirSync(scratch)).toEqual([]);

  const saved = readFileSync(join(folder, ".env"), "utf8");
  expect(saved.startsWith(`${mine}\n`)).toBe(true);
  expect(saved).not.toMatch(/oauth|["']/);
  expect(parseEnv(saved)).toMatchObject({ WEBHOOK_SECRET: webhook_secret, SDLC_STATE_SECRET: expect.any(String) });
  expect(statSync(join(folder, ".env")).mode & 0o777).toBe(0o600);

  const app = startServe({ PORT: "0", GHE_HOST: new URL(github.url).host, GHE_PROTOCOL: "http" }, folder);
  await app.listening();
  expect(github.traffic.log[0]).toMatchObject({ operation: "apps/get-authenticated", status: 200 });
});

test("with no public URL the webhook is off; an existing App is imported once, if its key is good", async () => {
  const folder = tempFolder();
  const serve = startServe({ PORT: "0", GHE_HOST: await loopbackServer(), GHE_PROTOCOL: "http" }, folder);
  const { url, manifest } = await setUpPage(serve);
  expect(manifest).toMatchObject({ url: expect.stringMatching(/^https:/), hook_attributes: { active: false } });
  expect(serve.output.stdout).toContain("SDLC_PUBLIC_URL=https://");

  const submit = async (changes) => {
    const body = JSON.stringify({ appId: "7", pem: appPrivateKey(), webhook_secret: "a #b", ...changes });
    return (await fetch(`${url}/import`, { method: "POST", body })).ok;
  };
  expect(await submit({ pem: "the wrong file" })).toBe(false);
  await serve.printed(/not an RSA private key/);
  expect(existsSync(join(folder, ".env"))).toBe(false);
  expect([await submit({}), await submit({ appId: "8" })]).toEqual([true, false]);
  expect(parseEnv(readFileSync(join(folder, ".env"), "utf8"))).toEqual({
    APP_ID: "7",
    PRIVATE_KEY: expect.any(String),
    WEBHOOK_SECRET: "a #b",
  });
});
