import { KeyedQueue } from "../../src/app/queue.ts";
import type { Control } from "../../src/control/context.ts";
import { drive } from "../../src/control/drive.ts";
import { hmacSigner } from "../../src/control/state-file.ts";
import { pipelinesToSweep } from "../../src/control/sweep.ts";
import { createClient } from "../../src/github/client.ts";
import { githubHost } from "../../src/github/host.ts";
import { faultyFetch, type Process } from "./network.ts";
import { MINUTE, SECOND } from "./scheduler.ts";
import type { World } from "./world.ts";

/** Two replicas of the real control loop, and the webhooks that wake them. One that dies is replaced. */
export function startReplicas(world: World): { sweep(): void } {
  const isApp = world.chance(0.7);
  let started = 0;
  const start = (slot: number): Replica =>
    startReplica(world, `control-${++started}`, isApp, () => {
      replicas[slot] = start(slot);
    });
  const replicas = [start(0), start(1)];

  world.on.event = (pipeline) => {
    if (world.strikes("event dropped")) return;
    for (let copies = world.strikes("event doubled") ? 2 : 1; copies > 0; copies--) {
      const delay = world.between(100, world.strikes("event late") ? 2 * MINUTE : SECOND);
      world.after(delay, () => world.pick(replicas).reconcile(String(pipeline)));
    }
  };
  return { sweep: () => world.pick(replicas).sweep() };
}

interface Replica {
  reconcile(id: string): void;
  sweep(): void;
}

function startReplica(world: World, name: string, isApp: boolean, replace: () => void): Replica {
  const process: Process = {
    name,
    alive: true,
    token: 0,
    oldestValidToken: 0,
    die() {
      process.alive = false;
      replace();
    },
  };
  const clock = { now: () => world.now, sleep: (ms: number) => world.sleep(ms) };
  const octokit = createClient({
    apiUrl: "http://127.0.0.1",
    fetch: faultyFetch(world, process),
    credentials: { token: async () => `token-${process.token}`, expire: () => void process.token++ },
    writeIntervalMs: SECOND,
    clock,
  });
  const control: Control = {
    host: githubHost(octokit, { owner: "owner", repo: "repo", nodeId: "R_1", isApp, clock }),
    clock,
    writer: name,
    signer: isApp ? hmacSigner("secret", "1") : null,
    wake: (id) => void reconcile(id, true),
    log(pipeline, message) {
      world.log(`${name} #${pipeline}: ${message}`);
    },
  };
  const queue = new KeyedQueue((key, error) => world.log(`${name} leaves ${key} to the next sweep: ${error}`));
  const reconcile = (id: string, listed = false): Promise<void> =>
    queue.request(id, async () => void (await drive({ ...control, listed }, id)));

  return {
    reconcile,
    sweep: () =>
      queue.request("sweep", async () => {
        world.log(`${name} sweeps`);
        const { config } = await control.host.settings();
        for (const { id, listed } of await pipelinesToSweep(control, config)) await reconcile(id, listed);
      }),
  };
}
