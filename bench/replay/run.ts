// How often a commit that a project really merged gets through `sdlc run`. The list's format is in list.ts.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { z } from "zod";
import { INTERRUPTED, untilStopped } from "../../src/cli/interruption.ts";
import { withTempFolder } from "../../src/workspace/folders.ts";
import { SETS } from "../proof/list.ts";
import { type Entry, readList } from "./list.ts";
import { type Replay, replay, replaySchema } from "./replay.ts";
import { describe, type Result, table } from "./table.ts";

const USAGE = `node bench/replay/run.ts LIST [options]
  --set seen|unseen  may be repeated; default: seen, so that the others are never run by accident
  --only NAME        this entry alone; may be repeated
  --time             turns mutants off, measures the floor too, and prints the ratio
  --jobs N           runs at once, without --time; default: 1
  --out FOLDER       keeps each answer, and resumes from them; default: results, beside the list
  --again            ignores the answers kept, as is needed once the product has changed
  --keep             leaves each clone, with its jobs' logs, in the temporary folder
  --cli FILE         default: dist/cli.js`;

const text = { type: "string" } as const;
const texts = { type: "string", multiple: true } as const;
const flag = { type: "boolean" } as const;
const FLAGS = { set: texts, only: texts, time: flag, jobs: text, out: text, again: flag, keep: flag, cli: text };
const optionsSchema = z
  .object({
    lists: z.tuple([z.string()], "give one list"),
    set: z.array(z.enum(SETS)).default(["seen"]),
    only: z.array(z.string()).optional(),
    time: z.boolean().default(false),
    jobs: z.coerce.number().int().min(1).default(1),
    out: z.string().optional(),
    again: z.boolean().default(false),
    keep: z.boolean().default(false),
    cli: z
      .string()
      .default(join(import.meta.dirname, "../../dist/cli.js"))
      .refine(existsSync, "there is no such file; run `npm run build`"),
  })
  .refine(({ time, jobs }) => !time || jobs === 1, "runs that share the machine cannot be timed; leave out --jobs");
type Options = z.infer<typeof optionsSchema>;

async function resultOf(entry: Entry, options: Options, signal: AbortSignal): Promise<Result> {
  const { lists, out, cli, time, again, keep } = options;
  // An answer is kept under its question, so that editing the list cannot leave a stale one.
  const question = [entry.commit, entry.check, entry.tests, entry.standIn?.settings, Object.keys(entry.submodules)];
  const hash = createHash("sha256").update(JSON.stringify(question)).digest("hex").slice(0, 8);
  const file = join(out ?? join(dirname(lists[0]), "results"), `${entry.name}${time ? ".time" : ""}.${hash}.json`);
  const kept = !again && existsSync(file) ? replaySchema.parse(JSON.parse(readFileSync(file, "utf8"))) : null;
  if (kept?.summary) return { ...kept, entry };

  const within = (root: string): Promise<Replay> => replay(entry, root, { cli: resolve(cli), time, signal });
  const lasting = keep && mkdtempSync(join(tmpdir(), `replay-${entry.name}-`));
  // An entry that cannot be replayed is a miss, and the others go on.
  const answer = await (lasting ? within(lasting) : withTempFolder(tmpdir(), within)).catch(
    (error: Error): Replay => ({ summary: null, log: explain(error), seconds: 0 }),
  );
  if (signal.aborted) return { ...answer, entry };
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify(answer, null, 2));
  console.error(`${Math.round(answer.seconds)} s, ${describe({ ...answer, entry })}${lasting ? ` (${lasting})` : ""}`);
  return { ...answer, entry };
}

async function main(signal: AbortSignal): Promise<void> {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: FLAGS });
  const options = optionsSchema.parse({ ...values, lists: positionals });
  const inSets = readList(options.lists[0]).filter(({ set }) => options.set.includes(set));
  const unknown = options.only?.filter((name) => !inSets.some((entry) => entry.name === name)) ?? [];
  if (inSets.length === 0 || unknown.length > 0)
    throw new Error(`The list has no ${options.set.join(" or ")} entry ${unknown.join(", ")}`.trim());
  const results: Result[] = [];
  const queue = inSets.filter(({ name }) => options.only?.includes(name) ?? true).entries();
  const work = async (): Promise<void> => {
    for (const [index, entry] of queue) if (!signal.aborted) results[index] = await resultOf(entry, options, signal);
  };
  await Promise.all(Array.from({ length: options.jobs }, work));
  if (signal.aborted) process.exitCode = INTERRUPTED;
  else console.log(table(results, options.time));
}

function explain(error: Error): string {
  return error instanceof z.ZodError ? z.prettifyError(error) : error.message;
}

await untilStopped(main, console.error).catch((error: Error) => {
  console.error(`${explain(error)}\n\n${USAGE}`);
  process.exitCode = 2;
});
