import type { Config } from "../core/config/schema.ts";
import type { State, Variants } from "../core/pipeline/state.ts";
import { hasForked } from "../core/pipeline/view.ts";
import { count } from "../render/text.ts";
import { comparison } from "../render/variants.ts";
import type { VariantsView, VariantView } from "./api.ts";
import { rich, unmarked } from "./rich.ts";
import type { Wording } from "./wording.ts";

/** The page has more for these than a comment has: the direction of one that is not built yet, and the pictures. */
const SHOWN_APART = ["Direction", "Screenshots"];

export function variantsView(state: State, config: Config): VariantsView | null {
  const { variants } = state;
  if (!variants) return null;
  const { directions, built, picked, start } = variants;
  const rows = comparison(state, config).filter(([name = ""]) => !SHOWN_APART.includes(name));
  return {
    aspects: rows.map(([name = ""]) => name),
    each: directions.map((direction, at) => ({
      direction,
      ...standing(state, variants, at + 1),
      cells: at < built.length ? rows.map((row) => cellOf(row[at + 1])) : [],
      screenshotJobs: (built[at]?.line.evidence.reviews ?? [])
        .toSorted((a, b) => a.seat - b.seat)
        .flatMap(({ kept }) => kept?.job ?? []),
    })),
    building: beingBuilt(state),
    picked,
    shown: picked ?? (start && Math.min(built.length + 1, directions.length)),
  };
}

function cellOf(markdown = ""): VariantView["cells"][number] {
  const { words, tone } = unmarked(markdown);
  return { text: rich(words), tone };
}

function beingBuilt(state: State): number | null {
  const { variants } = state;
  if (!variants || !hasForked(state)) return null;
  return variants.built.length < variants.directions.length ? variants.built.length + 1 : null;
}

function standing(state: State, { built, picked }: Variants, number: number): Pick<VariantView, "status" | "tone"> {
  const own = built[number - 1];
  if (number === picked) return { status: "picked", tone: "good" };
  if (picked !== null) return { status: own ? "not picked" : "not built", tone: "plain" };
  if (own) return own.stop ? { status: "put aside", tone: "warn" } : { status: "built", tone: "plain" };
  if (number !== beingBuilt(state)) return { status: "to do", tone: "plain" };
  return state.hold ? { status: "unfinished", tone: "warn" } : { status: "being built", tone: "busy" };
}

/** The variant that each reason is about. One turn can end a variant and begin the next, so the state alone cannot say. */
export function variantOfEach(reasons: readonly string[], state: State): (number | null)[] {
  let variant = beingBuilt(state);
  const backwards = reasons.toReversed().map((reason) => {
    const [, verb, number] = /^(began|built) variant (\d+)$/.exec(reason) ?? [];
    if (verb) variant = verb === "built" ? Number(number) : null;
    return variant;
  });
  return backwards.reverse();
}

export function variantWordings({ variants }: State): Wording[] {
  if (!variants) return [];
  const { directions, built, picked } = variants;
  return [
    [/^\/variants from (.+)/, (by) => `${by} asked for ${count(directions.length, "variant")}`],
    [/^\/pick from (.+)/, (by) => `${by} picked variant ${picked}`],
    [/^began variant /, () => null],
    [
      /^built variant (\d+)$/,
      (number) =>
        built[Number(number) - 1]?.stop ? `Put variant ${number} aside before its review` : `Built variant ${number}`,
    ],
    [/^waiting for a person: pick$/, () => "Asked a maintainer to pick a variant"],
    [/^removed the other variants$/, () => "Removed the other variants' branches, unless someone had pushed to them"],
  ];
}
