import type { Config } from "../core/config/schema.ts";
import { blockersOf, type Epic, isBuilt, isHere, type Phase } from "../core/epic.ts";
import type { State } from "../core/pipeline/state.ts";
import { limitsOf, spentInAll } from "../core/pipeline/view.ts";
import { amount, spending } from "../render/cost.ts";
import { phaseStatus } from "../render/epic.ts";
import { printable, shorten } from "../render/text.ts";
import type { EpicView, PhaseView, Tone } from "./api.ts";
import { rich, unformatted, unmarked } from "./rich.ts";
import type { Wording } from "./wording.ts";

const STAGE_TONES: Record<string, Tone> = {
  waiting: "warn",
  stopped: "bad",
  ended: "bad",
  ready: "good",
  queued: "plain",
};

export function epicView(state: State, config: Config): EpicView | null {
  if (!state.epic) return null;
  const { usd, tokens } = spentInAll(state);
  const { cost_usd, unpriced_tokens } = limitsOf(state, config);
  return {
    phases: phaseViews(state.epic),
    spending: spending(state, config),
    used: Math.min(1, Math.max(usd / (cost_usd || 1), tokens / (unpriced_tokens || 1))),
  };
}

function phaseViews(epic: Epic): PhaseView[] {
  // The order goes by issue, and is to be drawn before the issues are opened too.
  const named = epic.phases.map((phase, at) => ({ ...phase, issue: phase.issue ?? `Phase ${at + 1}` }));
  return named.map((phase, at) => {
    const { issue, title, report } = phase;
    return {
      id: issue,
      name: nameOf(issue),
      title: printable(title),
      needs: blockersOf({ ...epic, phases: named }, phase),
      status: epic.phases[at]?.issue ? rich(unmarked(phaseStatus(epic, phase)).words) : [{ text: "to be opened" }],
      tone: toneOf(phase),
      cost: report && amount(report.spent),
      pipeline: report && issue,
    };
  });
}

function nameOf(issue: string): string {
  return isHere(issue) ? `#${issue}` : printable(issue);
}

function toneOf({ done, report, seen }: Phase): Tone {
  if (done) return isBuilt(done) ? "good" : "plain";
  if (seen === "missing" || report?.wantsMoney) return "warn";
  return report ? (STAGE_TONES[report.stage] ?? "busy") : "plain";
}

/** For an epic and for its phases. */
export function epicWordings({ epic, phase, hold }: State): Wording[] {
  const standing = (number = ""): string | null => {
    const which = epic?.phases[Number(number) - 1];
    if (!epic || !which?.issue) return null;
    const status = unformatted(unmarked(phaseStatus(epic, which)).words);
    return `Phase ${nameOf(which.issue)} “${shorten(printable(which.title), 40)}” – ${status}`;
  };
  const waitsForMoney: Wording = [/^queued$/, () => "Waiting for money from its epic"];
  return [
    [/^(?:phases|phase \d+ is open|shared out the money|gave the rest of its money back)$/, () => null],
    [/^phase (\d+) is /, standing],
    [/^opened the phases$/, () => "Began to open the phases as sub-issues"],
    [/^asked for money back$/, () => "A phase ran out of money, and gets some from those that wait for a person"],
    [/^followed epic /, () => phase?.halted && `Its epic was ${phase.halted}`],
    [/^its epic let it go$/, () => hold?.kind !== "ended" && "Its epic was closed, or dropped this phase"],
    // A phase gets its label from the bot.
    [/^passed over a label$/, () => null],
    ...(hold?.kind === "queued" && hold.forEpic ? [waitsForMoney] : []),
  ];
}
