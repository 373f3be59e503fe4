import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { INSTEAD_OF_ENTERPRISE_SERVER, runsJobs, WHY_NOT_ENTERPRISE_SERVER } from "../src/worker/enterprise-server.ts";
import { input, log, runnerVariable } from "./runner.ts";

// A cancelled run gets about ten seconds between the first signal and the kill: enough to upload the work so far.
const cancellation = new AbortController();
for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => cancellation.abort());

try {
  const { env } = process;
  const invocation = { env, actionDir: dirname(fileURLToPath(import.meta.url)), signal: cancellation.signal };
  // No result could be uploaded there, so failing the step is the only way to say it.
  const { hostname } = new URL(runnerVariable(env, "GITHUB_SERVER_URL"));
  if (!runsJobs(hostname)) {
    const stopped = `This job runs on ${hostname}, and stopped before anything was paid for.`;
    throw new Error(`${stopped} ${WHY_NOT_ENTERPRISE_SERVER} ${INSTEAD_OF_ENTERPRISE_SERVER}`);
  }
  const mode = input(env, "mode") ?? "work";
  if (mode === "work") await (await import("./work.ts")).work(invocation);
  else if (mode === "control") {
    const missing = (await import("./parts.ts")).whyMissing("control", invocation.actionDir);
    if (missing) throw new Error(missing);
    await (await import("./control.ts")).control(invocation, log);
  } else throw new Error(`The action's "mode" input must be work or control, not ${mode}.`);
} catch (error) {
  log(error instanceof Error ? error.message : String(error));
  process.exitCode = 1;
}
