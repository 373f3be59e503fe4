import { KeyedQueue } from "../../src/app/queue.ts";
import type { Control } from "../../src/control/context.ts";
import { drive } from "../../src/control/drive.ts";
import { Refusal, TryLater } from "../../src/control/host.ts";
import { hmacSigner } from "../../src/control/state-file.ts";
import { LostRace } from "../../src/control/storage.ts";
import { pipelinesToSweep } from "../../src/control/sweep.ts";
import { createClient } from "../../src/github/client.ts";
import { githubHost } from "../../src/github/host.ts";
import { faultyFetch, type Process } from "./network.ts";
import { MINUTE, SECOND } from "./scheduler.ts";
import type { World } from "./world.ts";

const LEASE_POLL_MS = 2 * SECOND;

/** Two replicas of the real control loop, and the webhooks that wake them. One that dies is replaced. */
export function startReplicas(world: World): Replicas {
  const start = (slot: number): Replica =>
    startReplica(world, `control-${world.github.nextId()}`, () => {
      replicas[slot] = start(slot);
    });
  const replicas = [start(0), start(1)];

  // Once all is calm there is nothing more to learn from their waiting for each other.
  const any = (): Replica => (world.lively ? world.pick(replicas) : replicas[0]);

  world.on.event = (pipeline) => {
    if (world.strikes("event dropped")) return;
    for (let copies = world.strikes("event doubled") ? 2 : 1; copies > 0; copies--) {
      const delay = world.between(100, world.strikes("event late") ? 2 * MINUTE : SECOND);
      world.undelivered.push(pipeline);
      world.after(delay, () => {
        world.undelivered.splice(world.undelivered.indexOf(pipeline), 1);
        any().reconcile(String(pipeline));
      });
    }
  };
  return { sweep: () => any().sweep(), idle: () => replicas.every(({ idle }) => idle()) };
}

export type Replicas = Omit<Replica, "reconcile">;

interface Replica {
  reconcile(id: string): void;
  sweep(): void;
  idle(): boolean;
}

/** What GitHub or another writer can cause. Anything else that is thrown is the bot's own fault. */
function isPassing(error: unknown): boolean {
  const fromGitHub = error instanceof Error && ["HttpError", "GraphqlResponseError"].includes(error.name);
  return fromGitHub || error instanceof TryLater || error instanceof LostRace || error instanceof Refusal;
}

function startReplica(world: World, name: string, replace: () => void): Replica {
  const { isApp } = world.repository;
  const process: Process = {
    name,
    alive: true,
    token: 0,
    oldestValidToken: 0,
    readers: [],
    die() {
      process.alive = false;
      replace();
    },
  };
  // Timers may fire late. This one does, since asking after a dead writer's lease would be a sixth of all requests.
  const sleep = (ms: number) => world.sleep(ms === LEASE_POLL_MS ? world.pick([ms, 15 * ms]) : ms);
  const clock = { now: () => world.now, sleep };
  const octokit = createClient({
    apiUrl: "http://127.0.0.1",
    fetch: faultyFetch(world, process),
    credentials: { token: async () => `token-${process.token}`, expire: () => void process.token++ },
    writeIntervalMs: SECOND,
    clock,
  });
  const host = githubHost(octokit, { owner: "owner", repo: "repo", nodeId: "R_1", isApp, clock });
  // Nobody changes the settings here, and reading them for every reconcile would be a fifth of the cost.
  let settings: Awaited<ReturnType<typeof host.settings>> | undefined;
  const control: Control = {
    host: { ...host, settings: async () => (settings ??= await host.settings()) },
    clock,
    writer: name,
    signer: isApp ? hmacSigner("secret", "1") : null,
    wake: (id) => void reconcile(id, true),
    log(pipeline, message) {
      world.log(`${name} #${pipeline}: ${message}`);
    },
  };
  const queue = new KeyedQueue((key, error) => {
    world.log(`${name} leaves ${key} to the next sweep: ${error}`);
    if (!isPassing(error)) world.violations.push(`throws: ${error} (#${key})`);
  });
  let tasks = 0;
  async function request(key: string, task: () => Promise<unknown>): Promise<void> {
    world.deferred = true;
    tasks++;
    await queue.request(key, async () => void (await task()));
    tasks--;
  }
  function reconcile(id: string, listed = false): Promise<void> {
    const observe: typeof host.observe = (query) => {
      process.readers.push(id);
      return host.observe(query);
    };
    return request(id, () => drive({ ...control, host: { ...control.host, observe }, listed }, id));
  }

  return {
    reconcile,
    idle: () => tasks === 0,
    sweep: () =>
      request("sweep", async () => {
        world.log(`${name} sweeps`);
        const { config } = await control.host.settings();
        for (const { id, listed } of await pipelinesToSweep(control, config)) await reconcile(id, listed);
      }),
  };
}
