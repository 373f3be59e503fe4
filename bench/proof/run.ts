// How often `sdlc prove` is right about real commits and spoiled ones. The list's format is in list.ts.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { z } from "zod";
import { type Entry, KINDS, type Kind, readList, SETS } from "./list.ts";
import { describe, type Result, table } from "./table.ts";
import { runTrial, trialSchema } from "./trial.ts";

const USAGE = `node bench/proof/run.ts LIST [options]
  --set seen|unseen  default: seen, so that the others are never run by accident
  --only NAME        this entry alone; may be repeated
  --kind KIND        ${KINDS.join(", ")}; may be repeated
  --jobs N           runs at once; default: 1
  --out FOLDER       keeps each answer, and resumes from them; default: results, beside the list
  --again            ignores the answers kept, as is needed once the product has changed
  --cli FILE         default: dist/cli.js`;

const text = { type: "string" } as const;
const texts = { type: "string", multiple: true } as const;
const FLAGS = {
  set: text,
  only: texts,
  kind: texts,
  jobs: text,
  out: text,
  cli: text,
  again: { type: "boolean" },
} as const;
const optionsSchema = z.object({
  lists: z.tuple([z.string()], "give one list"),
  set: z.enum(SETS).default("seen"),
  only: z.array(z.string()).optional(),
  kind: z.array(z.enum(KINDS)).default([...KINDS]),
  jobs: z.coerce.number().int().min(1).default(1),
  out: z.string().optional(),
  cli: z.string().default(join(import.meta.dirname, "../../dist/cli.js")),
  again: z.boolean().default(false),
});
type Options = z.infer<typeof optionsSchema>;

async function resultOf(entry: Entry, kind: Kind, { lists, out, cli, again }: Options): Promise<Result> {
  // An answer is kept under its question, so that editing the list cannot leave a stale one.
  const question = [entry.commit, entry.settings, entry.check, kind === "real" ? null : entry.spoils[kind]];
  const hash = createHash("sha256").update(JSON.stringify(question)).digest("hex").slice(0, 8);
  const file = join(out ?? join(dirname(lists[0]), "results"), `${entry.name}.${kind}.${hash}.json`);
  const kept = !again && existsSync(file) ? trialSchema.parse(JSON.parse(readFileSync(file, "utf8"))) : null;
  if (kept?.proof) return { ...kept, entry, kind };
  const trial = await runTrial(cli, entry, kind);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify(trial, null, 2));
  console.error(`${Math.round(trial.seconds)} s, ${describe({ ...trial, entry, kind })}`);
  return { ...trial, entry, kind };
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: FLAGS });
  const options = optionsSchema.parse({ ...values, lists: positionals });
  const entries = readList(options.lists[0]).filter(
    ({ set, name }) => set === options.set && (options.only?.includes(name) ?? true),
  );
  const cases = options.kind.flatMap((kind) =>
    entries.filter(({ spoils }) => kind === "real" || spoils[kind]).map((entry) => ({ entry, kind })),
  );
  if (cases.length === 0) throw new Error("Nothing in the list matches.");
  const results: Result[] = [];
  const queue = cases.entries();
  const work = async (): Promise<void> => {
    for (const [index, { entry, kind }] of queue) results[index] = await resultOf(entry, kind, options);
  };
  await Promise.all(Array.from({ length: options.jobs }, work));
  console.log(table(results));
}

await main().catch((error: Error) => {
  console.error(`${error instanceof z.ZodError ? z.prettifyError(error) : error.message}\n\n${USAGE}`);
  process.exitCode = 2;
});
