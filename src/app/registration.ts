import {
  accessSync,
  constants,
  copyFileSync,
  existsSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { run } from "probot";
import { parse, stringify } from "yaml";
import { BadInput } from "../core/bad-input.ts";
import { CALLBACK_PATH } from "../dashboard/sign-in.ts";
import { saveCredentials } from "./env-file.ts";
import { listen, urlOf } from "./listen.ts";
import type { Address, RegistrationSettings } from "./settings.ts";

export interface RegistrationOptions extends RegistrationSettings {
  /** The folder that holds app.yml and package.json. */
  packageRoot: string;
  /** An absolute path. */
  envFile: string;
  onSaved(): void;
}

/** A manifest must name a webhook URL even when the webhook is off. */
const PLACEHOLDER_URL = "https://example.com";

/**
 * Serves Probot's set-up pages until the process ends, and resolves to their URL. It takes over the process:
 * the pages read app.yml from the working directory and their options from `process.env`, with no other way in.
 */
export async function startRegistration(options: RegistrationOptions): Promise<string> {
  const { host, packageRoot, envFile, publicUrl, webhookPath, withDashboard } = options;
  demandWritable(envFile);
  const port = await freePort(options);
  // Left to itself, Probot would name the server's root, where no webhook is served.
  const webhookUrl = `${publicUrl ?? PLACEHOLDER_URL}${webhookPath}`;
  const manifest = {
    ...parse(readFileSync(join(packageRoot, "app.yml"), "utf8")),
    ...(publicUrl && { url: publicUrl }),
    ...(withDashboard && { callback_urls: [publicUrl + CALLBACK_PATH] }),
    hook_attributes: { url: webhookUrl, active: publicUrl !== null },
  };

  const folder = mkdtempSync(join(tmpdir(), "sdlc-registration-"));
  process.once("exit", () => {
    process.chdir(tmpdir());
    rmSync(folder, { recursive: true, force: true });
  });
  writeFileSync(join(folder, "app.yml"), stringify(manifest));
  copyFileSync(join(packageRoot, "package.json"), join(folder, "package.json"));
  process.chdir(folder);
  // Without the first, Probot fetches a smee.io client and opens a channel. The second is only shown on a page.
  process.env.NO_SMEE_SETUP = "true";
  process.env.WEBHOOK_PROXY_URL = publicUrl ? webhookUrl : `your server's public URL, followed by ${webhookPath}`;
  // With this one it takes the host for Glitch, and runs a command.
  delete process.env.PROJECT_DOMAIN;

  let saved = false;
  await run(() => {}, {
    // At the info level, Probot logs each request's URL, and so the code that buys the App's key.
    env: { HOST: host, PORT: String(port), LOG_LEVEL: "error" },
    updateEnv(credentials) {
      if (saved) throw new BadInput(`${envFile} already holds an App's credentials.`);
      saveCredentials(envFile, credentials, process.env);
      saved = true;
      options.onSaved();
      return credentials;
    },
  });
  return `${urlOf({ host, port })}/probot`;
}

/** GitHub hands the key over only once, so this is found out first. */
function demandWritable(path: string): void {
  try {
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch {
    throw new BadInput(
      `The App's credentials could not be saved to ${path}. Run this in a folder that you can write to.`,
    );
  }
}

/** Probot takes port 0 for 3000, and reports a busy port with a stack trace. */
async function freePort(address: Address): Promise<number> {
  const probe = createServer();
  const port = await listen(probe, address);
  await new Promise((resolve) => probe.close(resolve));
  return port;
}
