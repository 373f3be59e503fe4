import { SETS } from "../proof/list.ts";
import type { Entry } from "./list.ts";
import type { Replay } from "./replay.ts";

export interface Result extends Replay {
  entry: Entry;
}

const isReady = ({ summary }: Replay): boolean => summary?.status === "ready";
const isProven = (replay: Replay): boolean =>
  isReady(replay) && replay.summary?.criteria.map(({ status }) => status).join() === "proven";
const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);
const row = (...cells: (string | number)[]): string => `| ${cells.join(" | ")} |`;
const header = (...cells: string[]): string[] => [row(...cells), row(...cells.map(() => "---"))];
const distinct = (words: string[]): string[] => [...new Set(words)].sort();

export function describe(result: Result): string {
  return `${result.entry.name}: ${outcomeOf(result)}`.replace(/\s+/g, " ").trim().slice(0, 600);
}

function outcomeOf({ summary, log }: Replay): string {
  if (!summary) return `no answer. ${log.trim().split("\n").slice(-3).join(" ")}`;
  const { status, reason, criteria, findings } = summary;
  const [criterion] = criteria;
  if (status === "ready") return `ready, ${criterion?.status}. ${criterion?.evidence ?? ""}`;
  return [`${status}.`, reason, ...findings.map(({ title }) => `Finding: ${title}`)].join(" ");
}

export function table(results: Result[], time: boolean): string {
  return SETS.flatMap((set) => {
    const own = results.filter(({ entry }) => entry.set === set);
    return own.length > 0 ? [`## ${set}`, "", ...outcomes(own), ...(time ? times(own) : [])] : [];
  }).join("\n");
}

function outcomes(results: Result[]): string[] {
  const group = (name: string, belongs: (entry: Entry) => boolean): string => {
    const own = results.filter(({ entry }) => belongs(entry));
    const share = (test: (replay: Replay) => boolean): string => {
      const part = own.filter(test).length;
      // Rounded down, so that a share never seems to reach a target that it misses.
      return `${part} (${Math.floor((100 * part) / own.length)}%)`;
    };
    return row(name, own.length, distinct(own.map(({ entry }) => entry.repo)).length, share(isReady), share(isProven));
  };
  const entries = results.map(({ entry }) => entry);
  const listed = (title: string, lines: string[]): string[] => [
    `${title}: ${lines.length}`,
    ...lines.map((line) => `- ${line}`),
    "",
  ];
  return [
    ...header("", "Commits", "Repositories", "Ready, with no question beyond the plan", "Ready and proven"),
    ...distinct(entries.map(({ language }) => language)).map((name) => group(name, (it) => it.language === name)),
    group("**All**", () => true),
    ...distinct(entries.flatMap(({ traits }) => traits)).map((trait) =>
      group(`Of these, ${trait}`, ({ traits }) => traits.includes(trait)),
    ),
    "",
    ...listed("Misses", results.filter((result) => !isProven(result)).map(describe)),
    ...listed(
      "Plans that came with an old failure or commands to accept",
      results.flatMap(({ entry, acceptedWithPlan }) => (acceptedWithPlan ? entry.name : [])),
    ),
    ...listed(
      "Not with default settings",
      entries.flatMap(({ name, standIn }) => (standIn ? `${name}: ${standIn.what}` : [])),
    ),
  ];
}

/** Only a run that got to the end is timed, and only against a floor that ran something on an install that worked. */
function times(results: Result[]): string[] {
  const timed = results.flatMap(({ entry, seconds, floor = [] }) => {
    const failing = floor.filter(({ passed }) => !passed).map(({ step }) => step);
    if (floor.length === 0 || failing.includes("setup")) return [];
    return [{ name: entry.name, seconds, floor: sum(floor.map((step) => step.seconds)), failing }];
  });
  const line = (name: string, seconds: number, floor: number, note: string): string =>
    row(name, seconds.toFixed(1), floor.toFixed(1), (seconds / floor).toFixed(2), note);
  const summary = `Timed, with mutants off: ${timed.length} of ${results.length}.`;
  if (timed.length === 0) return [summary, ""];
  return [
    ...header("", "Run (s)", "Floor (s)", "Ratio", "Fails in the floor"),
    ...timed.map(({ name, seconds, floor, failing }) => line(name, seconds, floor, failing.join(", "))),
    line("**All**", sum(timed.map(({ seconds }) => seconds)), sum(timed.map(({ floor }) => floor)), ""),
    "",
    summary,
    "",
  ];
}
