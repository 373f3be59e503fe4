// What a job costs. The built action runs as its own process, with the sandbox on, fetches its order and its commits
// over git's smart HTTP on loopback, and talks Chat Completions to a scripted model there. Only the upload is left out.
// Times start at the spawn. Memory is the peak resident size of the action's Node process, read from /proc, without
// its git and bubblewrap children. The cases that are compared take turns. Figures are medians of seven runs for the
// start and three for changed files; the large repositories are run once.
import { inSteps, type ScriptedReply, type ScriptedRequest } from "../tests/support/scripted-model.ts";
import type { Row } from "./row.ts";
import { developer, reviewer, verifier } from "./worker-orders.ts";
import { type Commits, type Files, type Run, type Site, withSite } from "./worker-site.ts";

const START_RUNS = 7;
const SCALE_RUNS = 3;
/** Most of such a run is writing and removing the files, and it is too long to repeat. */
const MANY_FILES_RUNS = 1;
/** The listing's and the diff's limits, with room for the rest of a reviewer's message. */
const BOUNDED_BYTES = 128_000;

const bash = (command: string): ScriptedReply => ({ tool: "bash", input: { command } });
const DONE = { tool: "submit", input: { status: "done", summary: "Added." } };
const APPROVED = {
  tool: "submit",
  input: { findings: [], criteria: [{ id: "AC1", met: true, evidence: "README.md:1" }] },
};

export function measure(): Promise<Row[]> {
  return withSite(async (site) => [...(await start(site)), ...(await manyFiles(site)), ...(await manyChanges(site))]);
}

async function start(site: Site): Promise<Row[]> {
  const small = site.repository("small", project(20));
  const steps = inSteps({ tool: "read", input: { path: "README.md" } }, bash("echo > src/new.js"), bash("ls"), DONE);
  const [bare, jobs] = await inTurns(START_RUNS, site.bareFetch, () =>
    site.job(small, (url) => developer(small, url), steps),
  );
  const [bareMs, jobMs, memory] = [median(bare, "firstMs"), median(jobs, "firstMs"), median(jobs, "firstMb")];
  const first = jobs[0]?.requests[0];
  const fixed = Buffer.byteLength(JSON.stringify([first?.system, first?.body.tools]));
  const repeats = jobs.flatMap(({ requests }) => requests.slice(1).map((next, at) => extendsLast(next, requests[at])));
  return [
    {
      measure: "Worker start to first model request, 20 files",
      target: "",
      result: `${jobMs.toFixed(0)} ms; a bare Node \`fetch\` takes ${bareMs.toFixed(0)} ms`,
      met: null,
    },
    {
      measure: "Worker memory at that point",
      target: "at most 120 MB",
      result: `${memory.toFixed(0)} MB`,
      met: memory > 0 && memory <= 120,
    },
    {
      measure: "Fixed part of a developer's first request (system prompt and tools)",
      target: "at most 8 KB",
      result: `${(fixed / 1000).toFixed(1)} KB`,
      met: fixed <= 8000,
    },
    {
      measure: "Requests whose prefix repeats the last one byte for byte",
      target: "all after the first",
      result: `${repeats.filter(Boolean).length} of ${repeats.length}`,
      met: repeats.length > 0 && repeats.every(Boolean),
    },
  ];
}

/** The prefix is the body as sent, up to the bracket that closes its messages. */
function extendsLast(next: ScriptedRequest, last: ScriptedRequest | undefined): boolean {
  return last !== undefined && next.raw.startsWith(last.raw.slice(0, last.raw.lastIndexOf("]")));
}

async function manyFiles(site: Site): Promise<Row[]> {
  const job = (files: number): (() => Promise<Run>) => {
    const commits = site.repository(`files-${files}`, project(files));
    return () => site.job(commits, (url) => developer(commits, url), inSteps(bash("echo > src/new.js"), DONE));
  };
  return [growth("Developer job, 5,000 → 50,000 files", await inTurns(MANY_FILES_RUNS, job(5000), job(50_000)))];
}

async function manyChanges(site: Site): Promise<Row[]> {
  const changed = (files: number): Commits =>
    site.repository(`changed-${files}`, project(files, 10), project(files, 20));
  const [few, many] = [changed(50), changed(500)];
  const editAll = inSteps(bash("sed -i s/export/'export '/ src/*/*.js"), DONE);
  const jobs: Record<string, (commits: Commits) => Promise<Run>> = {
    Developer: (commits) => site.job(commits, (url) => developer(commits, url), editAll),
    Verify: (commits) => site.job(commits, () => verifier(commits), inSteps(DONE)),
    Review: (commits) => site.job(commits, (url) => reviewer(commits, url), inSteps(APPROVED)),
  };
  const rows: Row[] = [];
  for (const [name, job] of Object.entries(jobs)) {
    const runs = await inTurns(
      SCALE_RUNS,
      () => job(few),
      () => job(many),
    );
    rows.push(growth(`${name} job, 50 → 500 changed files`, runs));
  }
  return rows;
}

function growth(measure: string, [usual, tenfold]: [Run[], Run[]]): Row {
  const both = (figure: Figure): [number, number] => [median(usual, figure), median(tenfold, figure)];
  const [time, memory] = [both("totalMs"), both("peakMb")];
  const prompt = [usual, tenfold].map(([run]) => Buffer.byteLength(run?.requests[0]?.raw ?? ""));
  const shown = (values: number[], unit: number, digits: number): string =>
    values.map((value) => (value / unit).toFixed(digits)).join(" → ");
  return {
    measure,
    target: `at most 10× the time and memory${prompt[0] ? `; first request at most ${BOUNDED_BYTES / 1000} KB` : ""}`,
    result: `${shown(time, 1000, 1)} s, ${shown(memory, 1, 0)} MB${prompt[0] ? `, ${shown(prompt, 1000, 0)} KB` : ""}`,
    met: [time, memory].every(([before, after]) => after <= before * 10) && Math.max(...prompt) <= BOUNDED_BYTES,
  };
}

/** A hundred modules a folder. */
function project(files: number, lines = 1): Files {
  const source = (file: number): string =>
    Array.from({ length: lines }, (_, line) => `export const value${line} = ${file} + ${line};\n`).join("");
  const modules = Array.from({ length: files }, (_, file) => [
    `src/p${Math.floor(file / 100)}/m${file}.js`,
    source(file),
  ]);
  return {
    "README.md": "# Sums\n",
    "AGENTS.md": "Be brief.\n",
    ".gitignore": "dist/\n",
    ...Object.fromEntries(modules),
  };
}

async function inTurns(runs: number, a: () => Promise<Run>, b: () => Promise<Run>): Promise<[Run[], Run[]]> {
  const results: [Run[], Run[]] = [[], []];
  for (let run = 0; run < runs; run++) {
    results[0].push(await a());
    results[1].push(await b());
  }
  return results;
}

type Figure = Exclude<keyof Run, "requests">;

function median(runs: readonly Run[], figure: Figure): number {
  return runs.map((run) => run[figure]).sort((a, b) => a - b)[Math.floor(runs.length / 2)] ?? Number.NaN;
}
