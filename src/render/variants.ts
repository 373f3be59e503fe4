import type { Config } from "../core/config/schema.ts";
import { passes } from "../core/gate.ts";
import { testersFiles } from "../core/pipeline/evidence.ts";
import type { State, Variants } from "../core/pipeline/state.ts";
import { branchHead, commitsSinceFork, currentRound } from "../core/pipeline/view.ts";
import { amount } from "./cost.ts";
import { briefEvidence, screenshotLinks } from "./evidence.ts";
import { replyTo } from "./hints.ts";
import { AWAITED, explainStop } from "./hold.ts";
import { blocks, foldedBlocks, table, titledList } from "./markdown.ts";
import { survivorList } from "./mutants.ts";
import { code, count, line, shorten } from "./text.ts";
import { figure, findingCounts, findingLine, gateText } from "./verdict.ts";

/** One variant, as the pipeline that it would be if it were picked. */
interface Shown {
  state: State;
  built: Variants["built"][number];
  direction: string;
}

const ASPECTS: [name: string, cell: (variant: Shown, config: Config) => string][] = [
  ["Direction", ({ direction }) => line(shorten(direction, 200))],
  ["Gate", gateOf],
  ["Evidence", evidenceOf],
  ["Score", ({ state }) => scoreOf(state)],
  ["Mutants noticed", ({ state }) => mutantsOf(state)],
  ["Size", ({ state }) => sizeOf(state)],
  ["Cost", ({ built }) => amount(built.cost)],
  ["Screenshots", ({ state }) => (screenshotLinks(state) || "").replace(/^Screenshots: |\.$/g, "")],
  ["Branch", ({ state }) => (branchHead(state) ? code(state.branch) : "")],
];

export function variantsOf(state: State): Shown[] {
  const { built = [], directions = [] } = state.variants ?? {};
  return built.map((each, at) => ({
    state: { ...state, ...each.line, hold: each.stop },
    built: each,
    direction: directions[at] ?? "",
  }));
}

/** A row for each aspect that any variant has, and a cell for each variant. */
export function comparison(state: State, config: Config): string[][] {
  const variants = variantsOf(state);
  const rows = ASPECTS.map(([name, cell]) => [name, ...variants.map((variant) => cell(variant, config))]);
  return rows.filter((row) => row.slice(1).some(Boolean));
}

export function pickComment(state: State, config: Config): string[] {
  const variants = variantsOf(state);
  return blocks(
    "## Variants",
    table(["", ...variants.map((_, at) => `Variant ${at + 1}`)], comparison(state, config)),
    ...variants.map(({ state: own }, at) => foldedBlocks(`Variant ${at + 1} in full`, ...detailsOf(own))),
    replyTo("pick", state, config),
  );
}

function detailsOf(state: State): string[] {
  const round = currentRound(state);
  return blocks(
    ...state.tasks.map(({ role, summary }) => role === "developer" && summary && line(shorten(summary, 600))),
    round?.score && briefEvidence(round.criteria),
    titledList("Findings", state.findings.map(findingLine)),
    survivorList(state.evidence.verified?.mutants?.survivors ?? []),
  );
}

function gateOf({ state, built: { stop } }: Shown, config: Config): string {
  const round = currentRound(state);
  if (!stop && round) return `${passes(round) ? "✅" : "❌"} ${gateText(round)}`;
  if (stop?.kind === "waiting") return `⏸️ not reviewed: it needs your reply to ${AWAITED[stop.subject]}`;
  if (stop?.kind !== "stopped") return "";
  const why =
    stop.stop.cause === "cost" ? "It used up its part of the cost limit." : explainStop(stop.stop, state, config).what;
  return `❌ not reviewed. ${why}`;
}

function evidenceOf({ state }: Shown): string {
  const round = currentRound(state);
  const counts = (["proven", "checked", "judged", "unmet"] as const).flatMap((status) => {
    const { length } = round?.score ? round.criteria.filter((verdict) => verdict.status === status) : [];
    return length > 0 ? `${length} ${status}` : [];
  });
  const tests = testersFiles(state);
  const own = commitsSinceFork(state, state.variants);
  const changedTests = own.some(({ files }) => files?.some((file) => tests.includes(file)));
  return [...counts, ...(changedTests ? ["**its tests were changed**"] : [])].join(", ");
}

function scoreOf(state: State): string {
  const round = currentRound(state);
  return round?.score ? `${figure(round.score.value)} (${findingCounts(round.counts)})` : "";
}

function mutantsOf({ evidence }: State): string {
  const mutants = evidence.verified?.mutants;
  return mutants?.tried ? `${mutants.noticed} of ${mutants.tried}` : "";
}

function sizeOf(state: State): string {
  const files = new Set(commitsSinceFork(state, state.variants).flatMap(({ files }) => files ?? []));
  const lines = state.evidence.verified?.changedLines;
  return [lines === undefined ? [] : `${count(lines, "line")} of code`, count(files.size, "file")].flat().join(", ");
}
