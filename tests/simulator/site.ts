import type { App, Tokens } from "./auth.ts";
import type { CheckRun, Repo } from "./model.ts";
import type { Router } from "./router.ts";
import type { Traffic } from "./traffic.ts";
import type { World } from "./world.ts";

/** The simulator as its own parts see it. They take this instead of `FakeGitHub`, which imports them. */
export interface Site extends World {
  readonly directory: string;
  readonly app: App;
  readonly tokens: Tokens;
  readonly router: Router;
  readonly traffic: Traffic;
  readonly actions: {
    checkRuns(repo: Repo): CheckRun[];
    approve(run: { id: number }): void;
    rerun(run: { id: number }): void;
  };
  readonly merges: { advance(repo: Repo): void };
}
