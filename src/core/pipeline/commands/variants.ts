import type { Answer } from "../effects.ts";
import { freeName, isPushedTo, switchLine } from "../stages/variants.ts";
import { lineSchema } from "../state.ts";
import { judgeAgain, type Turn, tipOf, withdraw } from "../turn.ts";
import { branchHead } from "../view.ts";
import { approve } from "./approve.ts";
import { fix } from "./fix.ts";
import type { Said } from "./said.ts";

const MAX_DIRECTION = 500;

/** For those that the maintainer gives no direction. */
const DIRECTIONS = [
  "As planned.",
  "The smallest change that meets the spec: reuse what exists, and add no abstraction.",
  "The easiest to change later: clear parts with clear names, even at the price of more code.",
  "The most robust: check inputs, and deal with every failure and edge case that the spec implies.",
];

/** `/variants 3`, with a direction on each line below it if the maintainer has some. */
export function variants(turn: Turn, said: Said): Answer | null {
  const { state } = turn;
  const [, count, rest = ""] = /^([2-4])\b(?![.,]\d)[.,:;!]?(.*)$/s.exec(said.text) ?? [];
  const given = rest.split("\n").flatMap((line) => line.replace(/^\s*([-*+]|\d[.)])\s/, "").trim() || []);
  if (!count || given.length > Number(count)) return { about: "bad_variants" };
  const refusal = approve(turn, said);
  if (refusal) return refusal;
  const directions = [...DIRECTIONS.slice(0, Number(count) - given.length), ...given];
  state.variants = {
    directions: directions.map((direction) => direction.slice(0, MAX_DIRECTION).toWellFormed()),
    stem: state.branch,
    start: null,
    spentBefore: { usd: 0, tokens: 0 },
    built: [],
    picked: null,
    leftovers: [],
  };
  switchLine(turn, { ...lineSchema.parse(state), branch: freeName(turn, `${state.branch}-v1`) });
  return null;
}

/** `/pick 2`, with what to change or to take from another. One that is still being built is given up. */
export function pick(turn: Turn, said: Said): Answer | null {
  const { state } = turn;
  const [, number, words = ""] = /^(?:v|variant |#)?(\d)\b[\s.,:;!-]*(.*)$/is.exec(said.text) ?? [];
  const chosen = state.variants?.built[Number(number) - 1]?.line;
  if (!state.variants || !chosen) return { about: "bad_pick" };
  const { built, directions } = state.variants;
  const dropsUnfinished = built.length < directions.length && !isPushedTo(state, state.variants);
  const lines = [...built.map(({ line }) => line), ...(dropsUnfinished ? [state] : [])];
  state.variants.picked = Number(number);
  state.variants.leftovers = lines.flatMap((line, at) => {
    const commit = branchHead(line);
    return commit && line !== chosen ? { number: at + 1, branch: line.branch, commit } : [];
  });
  withdraw(turn, () => true);
  // What stopped it may have been its part of the money, and it now has all that is left.
  switchLine(turn, { ...chosen, setbacks: [] }, { head: tipOf(turn, chosen.branch) });
  judgeAgain(state);
  return words ? fix(turn, { ...said, text: words }) : null;
}
