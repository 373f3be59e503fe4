import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { fetchShallow, initRepository, tokenFor } from "../../../git/fetch.ts";
import { createGit } from "../../../git/run.ts";
import { readHistory } from "../history.ts";
import type { RawPath } from "../scan.ts";
import type { Whereabouts } from "./gitmodules.ts";
import { failureOf, once, type Source, type Supply } from "./source.ts";

/** A submodule's own repository. It lies in the checkout's .git, which commands cannot write. */
export interface Submodule extends Source {
  /** Null once `pin` is at hand, and otherwise why it is not. Each pin is tried once. */
  obtain(pin: string): Promise<string | null>;
}

export function openSubmodule(prefix: RawPath, number: number, where: Whereabouts, supply: Supply): Submodule {
  const { address, copies, basePins, whyNoAddress } = where;
  const { dir, scratch, options, format } = supply.store;
  const folder = join(dir, ".git", "modules", String(number));
  const gitDir = join(folder, ".git");
  const variables = { GIT_DIR: gitDir };
  const git = supply.store.git.with({ variables });
  const fetching = createGit({ cwd: scratch, env: options.env, variables });
  const created = once(async () => {
    mkdirSync(folder, { recursive: true });
    await initRepository(git.with({ cwd: folder }), format);
  });
  const from = (remote: string, pin: string, token?: string): Promise<string | null> =>
    failureOf(supply, async () => {
      await created();
      await fetchShallow(fetching, { remote, token }, [pin], options.signal);
    });

  async function fetchPin(pin: string): Promise<string | null> {
    for (const copy of copies) if ((await from(copy, pin)) === null) return null;
    if (address === null) return whyNoAddress;
    const token = tokenFor(address, options);
    const failure = await from(address, pin, token);
    // With a token no redirect is followed, but a public repository that has moved needs none.
    return failure !== null && token && (await from(address, pin)) === null ? null : failure;
  }

  const tried = new Map<string, Promise<string | null>>();
  function obtain(pin: string): Promise<string | null> {
    const outcome = tried.get(pin) ?? fetchPin(pin);
    tried.set(pin, outcome);
    return outcome;
  }

  const trusted = once(async () => {
    const atHand: string[] = [];
    for (const pin of basePins) if ((await obtain(pin)) === null) atHand.push(pin);
    return atHand;
  });
  return { prefix, gitDir, git, entries: readHistory(git).entries, address, copies, trusted, obtain };
}

/** With this in place `git submodule update --init`, which build scripts run, has nothing to write and succeeds. */
export function register({ gitDir }: Source, name: string): void {
  const section = `[submodule "${name.replace(/["\\]/g, "\\$&")}"]`;
  appendFileSync(join(gitDir, "config"), `${section}\n\turl = ./\n\tactive = true\n\tupdate = none\n`);
}
