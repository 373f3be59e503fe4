/** What the bot takes for granted about GitHub, and only the real one can confirm. */
const ASSUMPTIONS = {
  race: "Of writers that race on a state ref with updateRefs, exactly one wins.",
  dispatch: "GITHUB_TOKEN can dispatch a run, and no workflow_run event follows it.",
  check: "A dispatched run can create a check with GITHUB_TOKEN, then update it.",
  old_branch: "GITHUB_TOKEN can update a work branch after the default branch's workflows changed.",
  sandbox: "The sandbox works on the pinned runner image.",
};
export type ProbeId = keyof typeof ASSUMPTIONS;

export interface Finding {
  verdict: "holds" | "does_not_hold" | "not_probed";
  reason: string;
}

export interface LiveReport {
  /** False when the probes were interrupted or could not run. */
  completed: boolean;
  probes: ({ id: ProbeId; assumption: string } & Finding)[];
  left_behind: string[];
}

/** `otherwise` is the reason for each assumption that has no finding. */
export function listProbes(findings: Partial<Record<ProbeId, Finding>>, otherwise: string): LiveReport["probes"] {
  return (Object.keys(ASSUMPTIONS) as ProbeId[]).map((id) => ({
    id,
    assumption: ASSUMPTIONS[id],
    ...(findings[id] ?? { verdict: "not_probed", reason: otherwise }),
  }));
}

export function nothingProbed(reason: string): LiveReport {
  return { completed: false, probes: listProbes({}, reason), left_behind: [] };
}
