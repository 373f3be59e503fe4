import type { Proposal, State } from "../core/pipeline/state.ts";
import { compareById, sameJson } from "../core/revision.ts";
import type { Spec } from "../core/spec.ts";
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

export function awaits({ hold }: State, subject: string): boolean {
  return hold?.kind === "waiting" && hold.subject === subject;
}

export function specComment(state: State): string[] {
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
    `Kind: ${spec.kind} · Complexity: ${spec.complexity}`,
    awaits(state, "spec") && "Reply `/approve` to have this planned, or `/revise` with what to change.",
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

export function questionsComment({ proposal }: State): string[] {
  const questions = (proposal?.spec?.questions ?? []).map(({ text, options, recommendation }, index) =>
    blocks(
      `**${index + 1}.** ${line(text)}`,
      list(options.map((option, at) => `(${String.fromCharCode(97 + at)}) ${line(option)}`)),
      recommendation && `Recommended: ${line(recommendation)}`,
    ).join("\n\n"),
  );
  return [
    "## Questions",
    ...questions,
    "Reply `/answer` with your choices, or `/approve` to take the recommendations.",
  ];
}

export function splitComment({ proposal }: State): string[] {
  return [
    "**This looks too large for one pull request.** It could be these issues:",
    list((proposal?.spec?.split ?? []).map(({ title, summary }) => `**${line(title)}**: ${line(summary)}`)),
    "Reply `/revise` with the part to build here, or `/approve` to plan all of it as one.",
  ];
}
