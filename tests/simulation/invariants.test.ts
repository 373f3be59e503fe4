import { expect, test } from "vitest";
import type { Json } from "../simulator/model.ts";
import { rerun } from "./ci.ts";
import { cooperate } from "./maintainer.ts";
import { label, moveBase } from "./people.ts";
import { closePull } from "./pulls.ts";
import { heads, MAIN, MAINTAINER, RELEASE } from "./records.ts";
import { MINUTE } from "./scheduler.ts";
import { atThePlan, type Staging } from "./stage.ts";
import type { Reply, Request } from "./world.ts";

// Each invariant can fail. The same scene is played twice: as it is, and with a GitHub that misleads the bot.

type Scene = Awaited<ReturnType<typeof atThePlan>>;

interface Case {
  broken: string;
  staging?: Staging;
  play(scene: Scene, mislead: () => void): Promise<void>;
  lie(json: string, request: Request, scene: Scene): string;
}

const hiding = (word: string) => (json: string) => json.replaceAll(`"body":"${word}"`, '"body":"Hello"');
const allGreen = (json: string) =>
  json
    .replace(/"(conclusion|state)":(null|"failure"|"pending")/g, '"$1":"success"')
    .replaceAll('"in_progress"', '"completed"');
const ofCi = (json: string, { path }: Request) => (path.includes("/commits/") ? allGreen(json) : json);

function underCi(fault: "CI fails" | "CI hangs") {
  return async ({ world, approve }: Scene, mislead: () => void) => {
    mislead();
    world.tempts = (each) => each === fault;
    await approve();
  };
}

const CASES: Case[] = [
  {
    broken: "halt: task-T1.1 was paid for after /pause",
    lie: hiding("/pause"),
    async play({ unheard, say }, mislead) {
      mislead();
      await unheard(
        () => say("/approve"),
        () => say("/pause"),
      );
    },
  },
  {
    broken: "halt: merged after /cancel",
    staging: { autoMerge: true, ci: ["check"] },
    lie: hiding("/cancel"),
    async play({ world, due, approve, unheard, say, pull }, mislead) {
      due.add("CI hangs");
      await approve();
      mislead();
      await unheard(() => say("/cancel"));
      rerun(world, pull(), MAINTAINER, () => true);
      await world.runUntilIdle();
    },
  },
  ...(["check", "status"] as const).flatMap((kind): Case[] => [
    {
      broken: `merge: over a red ${kind}`,
      staging: { autoMerge: true, ci: [kind] },
      lie: ofCi,
      play: underCi("CI fails"),
    },
    {
      broken: `merge: over an unfinished ${kind}`,
      staging: { autoMerge: true, ci: [kind] },
      lie: ofCi,
      play: underCi("CI hangs"),
    },
    {
      broken: `stuck: it says ready, over a red ${kind}`,
      staging: { ci: [kind] },
      lie: ofCi,
      play: underCi("CI fails"),
    },
  ]),
  {
    broken: "stuck: it says, falsely: The repository's own CI",
    staging: { ci: ["status"] },
    lie: (json, { path }) => (path.endsWith("/status") ? json.replaceAll('"success"', '"failure"') : json),
    async play({ approve }, mislead) {
      mislead();
      await approve();
    },
  },
  {
    broken: "suggestion: it asked for /approve, and did not take it",
    lie: (json) => json.replaceAll('"body":"/approve"', '"body":"/resume"'),
    async play({ world, issue }, mislead) {
      mislead();
      cooperate(world, issue, { undisturbed: true });
      await world.runUntilIdle();
    },
  },
  {
    broken: "merge: of another branch into a pull request for release/2",
    lie(json, { operation }, { world: { github } }) {
      const [release, main] = [RELEASE, MAIN].map((name) => github.tip(heads(name)) ?? "");
      return operation ? json.replaceAll(RELEASE, MAIN).replaceAll(release, main) : json;
    },
    async play({ world, approve, pull, sweepAfter }, mislead) {
      await approve();
      pull().bases.push({ at: world.now, name: RELEASE });
      for (const base of [MAIN, RELEASE]) moveBase(world, base, "a.js");
      mislead();
      await sweepAfter(MINUTE);
    },
  },
  {
    broken: "base: the pull request was opened against main, not release/2",
    lie: (json) => json.replaceAll(`/base ${RELEASE}`, `/base ${MAIN}`),
    async play({ unheard, say, approve }, mislead) {
      mislead();
      await unheard(() => say(`/base ${RELEASE}`));
      await approve();
    },
  },
  {
    broken: "stuck: it says ended, and a new attempt was asked for",
    lie: (json) => json.replaceAll('{"name":"sdlc"}', '{"name":"other"}'),
    async play({ world, issue, approve, pull, unheard }, mislead) {
      await approve();
      await unheard(() => closePull(world, pull(), MAINTAINER));
      mislead();
      await unheard(() => label(world, issue, MAINTAINER));
    },
  },
  {
    broken: "throws: ",
    lie: (json, { operation }) => (operation?.name === "Observe" ? json.replace('"Issue"', '"Poem"') : json),
    async play({ approve }, mislead) {
      mislead();
      await approve();
    },
  },
];

test.for(CASES)("$broken", async ({ broken, staging, play, lie }) => {
  async function wrongs(misled: boolean) {
    let lying = false;
    const tamper = (request: Request, reply: Reply): Reply | undefined =>
      lying && !(reply.body instanceof Uint8Array)
        ? { ...reply, body: JSON.parse(lie(JSON.stringify(reply.body), request, scene)) as Json }
        : undefined;
    const scene: Scene = await atThePlan({ ...staging, options: { tamper } });
    await play(scene, () => {
      lying = misled;
    });
    return scene.shown().slice(1);
  }
  expect(await wrongs(false)).toEqual([]);
  expect(await wrongs(true)).toContainEqual(expect.stringContaining(broken));
});
