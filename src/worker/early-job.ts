import type { Order } from "../core/jobs/order.ts";
import type { JobResult } from "../core/jobs/result.ts";
import { fetchShallow, initRepository } from "../git/fetch.ts";
import { createGit } from "../git/run.ts";
import { commitChanges } from "../git/write.ts";
import { withTempFolder } from "../workspace/folders.ts";
import type { EarlyOrder } from "./outlook.ts";
import { runOrder } from "./run-order.ts";
import type { OrderOptions } from "./site.ts";

/** Makes the commits that control will make, in a repository of their own, and carries the order out on those. */
export function runEarly({ order, question, parent, commits }: EarlyOrder, options: OrderOptions): Promise<JobResult> {
  return withTempFolder(options.tempDir, async (cwd) => {
    const git = createGit({ cwd, env: options.env });
    const made = new Map<string, string>();
    if (commits.length > 0) {
      await initRepository(git, parent.length === 64 ? "sha256" : "sha1");
      await fetchShallow(git, options, [parent], options.signal);
    }
    let head = parent;
    for (const { id, changes, title } of commits) {
      head = await commitChanges(git, { parents: [head], tree: "parent", message: title }, changes);
      made.set(id, head);
    }
    const real: Order = JSON.parse(JSON.stringify(order), (_, value) => made.get(value) ?? value);
    const result = await runOrder(real, { ...options, unpushed: { remote: cwd, commits: [...made.values()] } });
    return { ...result, foresaw: question };
  });
}
