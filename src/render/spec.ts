import type { Config } from "../core/config/schema.ts";
import type { Proposal, State } from "../core/pipeline/state.ts";
import { compareById, sameJson } from "../core/revision.ts";
import type { Spec } from "../core/spec.ts";
import { replyTo } from "./hints.ts";
import { leftOutBlock } from "./left-out.ts";
import { type Block, blocks, list, titledList } from "./markdown.ts";
import { line, plain } from "./text.ts";

/** The newest spec and plan, approved or not. */
export function latest({
  proposal,
  agreed,
}: State): Pick<Proposal, "version" | "spec" | "plan" | "objections" | "revises"> | null {
  return proposal ?? (agreed && { ...agreed, revises: null });
}

export function heading(title: string, version: number): string {
  return `## ${title}${version > 1 ? `, version ${version}` : ""}`;
}

export function specComment(state: State, config: Config): string[] {
  const { spec, version = 1, revises } = latest(state) ?? {};
  if (!spec) return [];
  return blocks(
    heading("Spec", version),
    revises?.spec && specChanges(revises.spec, spec),
    plain(spec.summary),
    titledList(
      "Acceptance criteria",
      spec.criteria.map(({ id, text }) => `**${line(id)}** ${line(text)}`),
    ),
    titledList("Non-goals", spec.non_goals.map(line)),
    titledList("Assumptions", spec.assumptions.map(line)),
    leftOutBlock(state),
    `Kind: ${spec.kind} · Complexity: ${spec.complexity}`,
    replyTo("spec", state, config),
  );
}

function specChanges(before: Spec, after: Spec): Block {
  const { changed, added, removed } = compareById(before.criteria, after.criteria, sameJson);
  const was = (id: string): string => line(before.criteria.find((old) => old.id === id)?.text ?? "");
  const parts = { summary: "summary", non_goals: "non-goals", assumptions: "assumptions" } as const;
  const reworded = Object.entries(parts).filter(
    ([key]) => !sameJson(Reflect.get(before, key), Reflect.get(after, key)),
  );
  return titledList("What changed", [
    ...added.map(({ id }) => `${line(id)} is new`),
    ...changed.map(({ id }) => `${line(id)} was: ${was(id)}`),
    ...removed.map(({ id }) => `${line(id)} is gone: ${was(id)}`),
    ...reworded.map(([, name]) => `The ${name}`),
  ]);
}

export function questionsComment(state: State, config: Config): string[] {
  const questions = (state.proposal?.spec?.questions ?? []).map(({ text, options, recommendation }, index) =>
    blocks(
      `**${index + 1}.** ${line(text)}`,
      list(options.map((option, at) => `(${String.fromCharCode(97 + at)}) ${line(option)}`)),
      recommendation && `Recommended: ${line(recommendation)}`,
    ).join("\n\n"),
  );
  return blocks("## Questions", ...questions, leftOutBlock(state), replyTo("questions", state, config));
}
