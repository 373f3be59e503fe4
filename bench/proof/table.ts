import { type Entry, type Kind, SETS, SPOILS } from "./list.ts";
import type { Trial } from "./trial.ts";

export interface Result extends Trial {
  entry: Entry;
  kind: Kind;
}

const isProven = ({ proof }: Trial): boolean => proof?.status === "proven";
const isRefused = (trial: Trial): boolean => trial.proof !== null && !isProven(trial);
const isCaught = (trial: Trial): boolean => isRefused(trial) || isNamed(trial);
const hasDoubt = ({ proof }: Trial): boolean => Boolean(proof?.doubts.length);
const count = (results: Result[], test: (result: Result) => boolean): number => results.filter(test).length;
const share = (part: number, whole: number): string =>
  `${part} of ${whole}${whole > 0 ? ` (${Math.round((100 * part) / whole)}%)` : ""}`;

function isNamed({ proof, spoiled }: Trial): boolean {
  return [...(proof?.mutants?.survivors ?? []), ...(proof?.doubts ?? [])].some(({ path, line }) =>
    spoiled.some((lines) => lines.path === path && line && lines.from <= line && line <= lines.to),
  );
}

export function describe({ entry, kind, proof, log }: Result): string {
  const outcome = proof ? `${proof.status}. ${proof.reason ?? ""}` : `no answer. ${log.trim().split("\n").at(-1)}`;
  return `${entry.name} ${kind}: ${outcome}`.replace(/\s+/g, " ").trim();
}

export function table(results: Result[]): string {
  return SETS.flatMap((set) => {
    const own = results.filter(({ entry }) => entry.set === set);
    return own.length > 0 ? [`## ${set}`, "", ...section(own), ""] : [];
  }).join("\n");
}

function section(results: Result[]): string[] {
  const real = results.filter(({ kind }) => kind === "real");
  const spoiled = results.filter(({ kind }) => kind !== "real");
  // Refusing a spoil says little when the real commit was refused too.
  const isFair = ({ entry }: Result): boolean => real.some((result) => result.entry === entry && isProven(result));
  const row = (name: string, all: Result[]): string => {
    const fair = all.filter(isFair);
    const cells = [
      share(count(all, isCaught), all.length),
      count(all, isRefused),
      count(all, (result) => isProven(result) && isNamed(result)),
      count(all, ({ proof }) => !proof),
      share(count(fair, isCaught), fair.length),
    ];
    return `| ${name} | ${cells.join(" | ")} |`;
  };
  const seconds = results.map((result) => result.seconds).sort((a, b) => a - b);
  const [total, median = 0] = [seconds.reduce((a, b) => a + b), seconds[seconds.length >> 1]];
  return [
    "| Spoil | Caught | Not proven | Proven, but named | No answer | Caught, where the real commit is proven |",
    "| --- | --- | --- | --- | --- | --- |",
    ...SPOILS.map((name) =>
      row(
        name,
        spoiled.filter(({ kind }) => kind === name),
      ),
    ),
    row("all", spoiled),
    "",
    `Unspoiled and proven: ${share(count(real, isProven), real.length)}`,
    ...real.filter((result) => !isProven(result)).map((result) => `- ${describe(result)}`),
    "",
    `Unspoiled with doubts: ${share(count(real, hasDoubt), real.length)}`,
    ...real.flatMap(doubtsOf),
    "",
    `Spoils missed: ${count(spoiled, (result) => !isCaught(result))}`,
    ...spoiled
      .filter((result) => !isCaught(result))
      .flatMap((result) => [`- ${describe(result)}`, ...doubtsOf(result)]),
    "",
    `With settings: ${count(real, ({ entry }) => Boolean(entry.settings))} commits. With --check: ${count(real, ({ entry }) => Boolean(entry.check))}.`,
    `Time: ${Math.round(total)} s for ${seconds.length} runs, median ${median.toFixed(1)} s.`,
  ];
}

function doubtsOf({ entry, kind, proof }: Result): string[] {
  return (proof?.doubts ?? []).map(
    (doubt) => `- ${entry.name} ${kind}: doubt ${doubt.kind} at ${doubt.path}:${doubt.line ?? "?"}. ${doubt.message}`,
  );
}
