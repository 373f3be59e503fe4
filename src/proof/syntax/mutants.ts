import { branchMutants, isCondition, isLabel } from "./branches.ts";
import { type Candidate, KINDS } from "./candidate.ts";
import { expressionMutants } from "./expressions.ts";
import { ancestorsOf, isBlock, isFunction, within } from "./nodes.ts";
import { drivesLoop, isLoop, isOffLimits, isWiring } from "./off-limits.ts";
import { applyEdits, type Edit, type Node, newlineOf, parse, type Source, withSource } from "./parse.ts";
import { statementMutants } from "./statements.ts";
import { stubMutants } from "./stubs.ts";

export interface Mutant {
  line: number;
  /** Ends the sentence "No test fails when …". */
  change: string;
  /** The whole file. */
  text: string;
  /** The line is a condition, a case or a stub. */
  isBranch: boolean;
}

const MAX_LINES = 1000;
const PER_LINE = 3;
/** A minified line has thousands. */
const MAX_TRIED_PER_LINE = 8;
const BRANCHES: Candidate["kind"][] = ["stub", "special case", "branch", "whole branch"];
const BLUNT: Candidate["kind"][] = ["opposite", "result", "statement", "whole branch", "branch", "value"];

/**
 * For each of the lines that can be mutated, in order: its mutant, and then up to two blunter ones.
 * Null when the file has no grammar, or is beyond the parser's limits.
 */
export function mutantsOf(path: string, text: string, lines: ReadonlySet<number>): Promise<Mutant[][] | null> {
  return withSource(path, text, (source, isValid, isLate) => {
    const found = candidatesByLine(source, spread(lines), isLate).flatMap((candidates) => {
      const chosen = choose(candidates, isValid);
      const isBranch = chosen.some(({ kind }) => BRANCHES.includes(kind));
      const mutants = chosen.map((edit) => ({
        line: edit.line,
        change: edit.change,
        isBranch,
        get text(): string {
          return applyEdits(text, [...withoutTypeChecks(source), edit]);
        },
      }));
      return mutants.length > 0 ? [mutants] : [];
    });
    // A part of them would depend on the machine.
    return isLate() ? null : found;
  });
}

/** Tells whether a range of lines lies inside a function and declares none, so that the code still loads without it. */
export async function bodiesOf(path: string, text: string): Promise<(first: number, last: number) => boolean> {
  const source = await parse(path, text);
  const functions = source ? within(source.root).filter(isFunction) : [];
  return (first, last) =>
    functions.some(({ line, endLine }) => line < first && last <= endLine) &&
    !functions.some(({ line }) => first <= line && line <= last);
}

/** In order. Of a very large change, an even sample. */
function spread(lines: ReadonlySet<number>): number[] {
  const step = Math.ceil(lines.size / MAX_LINES);
  return [...lines].sort((a, b) => a - b).filter((_, index) => index % step === 0);
}

function candidatesByLine({ root, language }: Source, lines: number[], isLate: () => boolean): Candidate[][] {
  const byLine = new Map(lines.map((line) => [line, [] as Candidate[]]));
  const isUntouched = ({ line, endLine }: Node): boolean => {
    for (let at = line; at <= endLine; at++) if (byLine.has(at)) return false;
    return true;
  };
  for (const node of within(root, (one) => isLate() || isUntouched(one) || isOffLimits(one))) {
    if (isLate()) break;
    for (const one of byLine.has(node.line) ? stubMutants(node) : []) byLine.get(one.line)?.push(one);
    const others = [...statementMutants(node, language), ...expressionMutants(node, language)];
    const safe = others.length > 0 && isDelicate(node) ? [] : others;
    for (const one of [...branchMutants(node, language), ...safe]) {
      if (one.text !== node.text) byLine.get(one.line)?.push(one);
    }
  }
  return [...byLine.values()];
}

/** In a label, a change may match another case; in what steers a loop or loads a file, it may never end or load. */
function isDelicate(node: Node): boolean {
  for (const at of [node, ...ancestorsOf(node)]) {
    const { parent } = at;
    if (!parent || isFunction(at)) break;
    if (isLabel(at) || (isCondition(at) && (isLoop(parent) || isWiring(at)))) return true;
    if (isBlock(parent) || at.type === "expression_statement") return !at.children.some(isBlock) && drivesLoop(at);
  }
  return false;
}

function choose(candidates: Candidate[], isValid: (edit: Edit) => boolean): Candidate[] {
  // Of a line's conditions or results the last is most often the new one, or Go's error.
  const ranked = candidates
    .toReversed()
    .sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind))
    .slice(0, MAX_TRIED_PER_LINE);
  const first = ranked.find(isValid);
  const chosen = first ? [first] : [];
  const blunt = BLUNT.flatMap((kind) => ranked.filter((one) => one.kind === kind));
  for (const one of first ? [...blunt, ...ranked] : []) {
    if (chosen.length < PER_LINE && chosen.every(({ change }) => change !== one.change) && isValid(one))
      chosen.push(one);
  }
  return chosen;
}

/** No form of a forced condition keeps TypeScript's narrowing, so the mutated file is not type-checked. */
function withoutTypeChecks({ language, text }: Source): Edit[] {
  if (!/^(typescript|tsx)$/.test(language.grammar)) return [];
  const start = /^\uFEFF?(#!.*\r?\n)?/.exec(text)?.[0].length ?? 0;
  return [{ start, end: start, text: `// @ts-nocheck${newlineOf(text)}` }];
}
