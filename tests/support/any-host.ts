import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { State } from "../../src/core/pipeline/state.ts";
import { forTerminal } from "../../src/render/terminal.ts";
import { ROOT } from "./installation.ts";
import { onGitHub } from "./on-github.ts";
import { onLaptop } from "./on-laptop.ts";
import type { Answer, ScriptedModel } from "./scripted-model.ts";

export const HOSTS = ["app", "actions", "local"] as const;

/** What a maintainer can do and see on every host. `start` and `say` resolve to the words that came back. */
export interface Stage {
  start(): Promise<string>;
  say(text: string): Promise<string>;
  state(): State;
  git(...args: string[]): string;
  model: ScriptedModel;
}

export function example(name: string): Record<string, string> {
  const folder = join(ROOT, "examples", name);
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((path) =>
    statSync(join(folder, path)).isFile(),
  );
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path), "utf8")]));
}

/** Real jobs in real processes, whichever the host. */
export async function onHost(
  host: (typeof HOSTS)[number],
  setting: { files: Record<string, string>; model: Answer; settings?: object },
): Promise<Stage> {
  if (host === "local") {
    const { run, sdlc, state, repo, model } = await onLaptop(setting);
    const start = async () => (await run()).stdout;
    return { start, say: async (text) => (await sdlc("reply", "1", text)).stdout, state, git: repo.git, model };
  }
  const site = await onGitHub({ host, ...setting });
  let checksSeen = 0;
  const news = () => {
    const checks = site.repo.checkRuns
      .slice(checksSeen)
      .flatMap(({ name, title, annotations }) => [`${name}: ${title}`, ...annotations.map((note) => note.title)]);
    checksSeen = site.repo.checkRuns.length;
    return forTerminal([...checks, ...site.unread(), site.repo.pulls[0]?.body].join("\n\n"), { colour: false });
  };
  return {
    start: () => site.label().then(news),
    say: (text) => site.say(text).then(news),
    state: site.state,
    git: (...args) => site.repo.git.run(args),
    model: site.model as ScriptedModel,
  };
}
