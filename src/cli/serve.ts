import { once } from "node:events";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { checkCredentials, startProbot } from "../app/probot.ts";
import { startRegistration } from "../app/registration.ts";
import { serveApp } from "../app/server.ts";
import { needsRegistration, readAppSettings, readRegistrationSettings } from "../app/settings.ts";
import { PACKAGE_ROOT } from "../package-root.ts";

const NO_PUBLIC_URL = `SDLC_PUBLIC_URL is not set, so the App's webhook will be off and it will notice events only at each sweep.
For prompt answers, put a reverse proxy or a tunnel in front of this port, and start again with
SDLC_PUBLIC_URL=https://its.address`;

const NEXT_STEPS = `Keep that file out of git. Next:
  1. Install the App on your repositories, in the browser.
  2. Press Ctrl-C, and run \`sdlc serve\` here again.
  3. In each repository, run \`sdlc init --app\` and commit what it writes.`;

export async function serve(env: NodeJS.ProcessEnv): Promise<void> {
  const envFile = resolve(".env");
  if (existsSync(envFile)) process.loadEnvFile(envFile);
  const signalled = Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  await (needsRegistration(env) ? register(env, envFile, signalled) : runApp(env, signalled));
}

async function register(env: NodeJS.ProcessEnv, envFile: string, signalled: Promise<unknown>): Promise<void> {
  const settings = readRegistrationSettings(env);
  const url = await startRegistration({
    ...settings,
    packageRoot: PACKAGE_ROOT,
    envFile,
    onSaved: () => console.log(`\nThe App's credentials are in ${envFile}. ${NEXT_STEPS}`),
  });
  const notes = [
    "No App is set up here yet.",
    !env.GH_ORG &&
      "It will belong to your own account. For an organisation's repositories, start again with GH_ORG=name.",
    !settings.publicUrl && NO_PUBLIC_URL,
    `To register it, open ${url}`,
  ];
  console.log(notes.filter(Boolean).join("\n\n"));
  await signalled;
  // A browser keeps connections open, for which Probot's server would wait.
  process.exit(0);
}

async function runApp(env: NodeJS.ProcessEnv, signalled: Promise<unknown>): Promise<void> {
  const settings = readAppSettings(env);
  const probot = await startProbot(settings);
  await checkCredentials(probot);
  const app = await serveApp(probot, settings);
  await signalled;
  probot.log.info("stopping");
  setTimeout(() => {
    probot.log.warn("out of time: unfinished work is left for the next sweep");
    // The line passes through a stream on its way out.
    setTimeout(() => process.exit(0), 100);
  }, settings.shutdownGraceMs).unref();
  await app.stop();
  probot.log.info("stopped");
}
