import { expect, test } from "vitest";
import { refereeTraffic } from "./referee.ts";
import { simulate, simulateMany } from "./simulate.ts";
import { FAULTS } from "./world.ts";

const seeds = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1);

test("200 storms break no invariant, and every kind of fault strikes in them", { timeout: 600_000 }, async () => {
  const { violations, counts } = await simulateMany(seeds(200));
  console.log(counts);
  expect(violations, "replay one with: npm run simulate -- --seed N").toEqual([]);
  const commands = ["/approve", "/revise", "/fix", "/pause", "/cancel", "/resume"];
  const expected = [
    ...Object.keys(FAULTS),
    ...commands.flatMap((command) => [`${command} from a maintainer`, `${command} from a stranger`]),
    ...[
      "push",
      "relabel",
      "close",
      "race lost",
      "cost limit raised",
      "waited for the next day",
      "pipelines ready",
      "pipelines ended",
    ],
  ];
  expect(expected.filter((what) => !counts[what])).toEqual([]);
});

test("without the compare-and-swap, things are done twice", async () => {
  let twice: string | undefined;
  for (const seed of seeds(200)) {
    twice ??= (await simulate(seed, { compareAndSwap: false })).violations.find((text) => text.startsWith("twice: "));
  }
  expect(twice).toBeDefined();
});

test("a seed always gives the same trace, and another seed a different one", async () => {
  async function traceOf(seed: number) {
    const lines: string[] = [];
    await simulate(seed, { trace: (line) => lines.push(line) });
    return lines;
  }
  const first = await traceOf(2);
  expect(await traceOf(3)).not.toEqual(first);
  expect(await traceOf(2)).toEqual(first);
});

test("the in-memory GitHub takes and gives what the published schemas describe", async () => {
  const { watch, operations, violations } = refereeTraffic();
  await simulateMany(seeds(5), { watch });
  expect([...new Set(violations)]).toEqual([]);
  expect([...operations]).toEqual(
    expect.arrayContaining(["UpdateRefs", "EarlierComments", "actions/list-workflow-runs", "checks/create"]),
  );
});
