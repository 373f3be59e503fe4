import { cp, mkdtemp, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { serveUntilInterrupted, startDashboard } from "../src/cli/dashboard.ts";
import { run } from "../src/cli/run.ts";
import { createGit } from "../src/git/run.ts";
import { PACKAGE_ROOT } from "../src/package-root.ts";
import { sandboxProblem } from "../src/workspace/sandbox/index.ts";
import { startScriptedModel } from "../tests/support/scripted-model.ts";
import { replay, replaySettings } from "./replay.ts";

/** `sdlc demo`: `sdlc run --yes` on a copy of examples/cart, with replayed replies. */
export async function demo(env: NodeJS.ProcessEnv, flags: { dashboard?: boolean } = {}): Promise<number> {
  const folder = await mkdtemp(join(tmpdir(), "sdlc-demo-"));
  const repo = join(folder, "cart");
  await cp(join(PACKAGE_ROOT, "examples/cart"), repo, { recursive: true });
  const identity = { "user.name": "sdlc demo", "user.email": "demo@localhost", "commit.gpgSign": "false" };
  const git = createGit({ cwd: repo, env, config: identity });
  await git.use((client) => client.init().add(".").commit("Add the cart"));

  console.log("The model's replies are a replay, so its costs are notional. Everything else is the product.");
  const noSandbox = await sandboxProblem(env);
  if (noSandbox) console.log("bubblewrap does not work here, so the replay's fixed commands run with `sandbox: none`.");
  console.log(`The project is a copy, in ${repo}\n`);

  const dashboard = flags.dashboard ? await startDashboard({ repo }, env) : null;
  if (dashboard) console.log(`Watch it at ${dashboard.url}\n`);

  const model = await startScriptedModel(replay);
  try {
    const config = join(folder, "sdlc.yml");
    await writeFile(config, JSON.stringify({ ...replaySettings(model.url), ...(noSandbox && { sandbox: "none" }) }));
    const code = await run(join(PACKAGE_ROOT, "examples/cart-issue.md"), { repo, config, yes: true }, env);
    if (dashboard && code === 0) await serveUntilInterrupted(dashboard);
    return code;
  } finally {
    dashboard?.stop();
    await model.close();
  }
}
