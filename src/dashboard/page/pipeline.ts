import type { Step } from "../api.ts";
import { auditSummary, Verdicts } from "./audit.ts";
import { costBreakdown } from "./costs.ts";
import { type Child, card, empty, h, prose, region } from "./dom.ts";
import { phases } from "./epic.ts";
import { taskGraph } from "./graph.ts";
import { heading } from "./heading.ts";
import type { View } from "./home.ts";
import { Jobs } from "./jobs.ts";
import { Player } from "./player.ts";
import { log, stretchesOf, timeline } from "./timeline.ts";
import { sideBySide } from "./variants.ts";
import { evidence, findings, scores } from "./verdict.ts";

/** Live and replay are one view: it draws the step that the player is on, from the steps up to it. */
export function pipelineView(repo: string, id: string, signal: AbortSignal): View {
  let steps: Step[] = [];
  let caughtUp = false;
  const updates: ((step: Step, index: number) => void)[] = [];
  const jobs = new Jobs({ repo, id });
  const verdicts = new Verdicts({ repo, id });
  const player = new Player(signal, (index) => {
    const step = steps[index];
    if (!step) return;
    for (const update of updates) update(step, index);
    jobs.show(steps.slice(0, index + 1));
    verdicts.show(step);
  });

  function part<T>(
    element: HTMLElement,
    pick: (step: Step, index: number) => T,
    draw: (data: T) => Child,
  ): HTMLElement {
    const redraw = region(element, draw);
    updates.push((step, index) => redraw(pick(step, index)));
    return element;
  }
  /** It is left out of a step for which `pick` has nothing. */
  function panel<T>(title: string, pick: (step: Step) => T | null, draw: (data: T) => Child): HTMLElement {
    const body = part(h("div", "scrolls"), pick, (data) => data !== null && draw(data));
    return only((step) => pick(step) !== null, card(title, body));
  }
  function only(applies: (step: Step) => boolean, element: HTMLElement): HTMLElement {
    updates.push((step) => element.toggleAttribute("hidden", !applies(step)));
    return element;
  }
  /** A card about one change. An epic and an audit make none, and with variants it says whose it is. */
  function ofTheChange(element: HTMLElement): HTMLElement {
    const whose = part(
      h("span", "tally"),
      ({ variants }) => variants?.shown ?? null,
      (shown) => shown !== null && `variant ${shown}`,
    );
    element.querySelector("h2")?.append(whose);
    return only(({ epic, audit }) => !epic && !audit, element);
  }

  const stages = part(
    h("ol", "timeline"),
    (_, index) => stretchesOf(steps, index),
    (stretches) => timeline(stretches, (index) => player.go(index)),
  );
  const history = part(
    h("ol", { class: "log", tabindex: "0", "aria-label": "Steps" }),
    (_, index) => steps.slice(0, index + 1).map(({ row, events }) => ({ at: row.at, events })),
    log,
  );
  const compared = panel(
    "Variants",
    ({ variants }) => variants,
    (variants) => sideBySide(variants, (ids) => jobs.pictures(ids)),
  );
  const wide = [
    panel(
      "Phases",
      ({ epic }) => epic,
      (epic) => phases(repo, epic),
    ),
    panel("Audit", ({ audit, row }) => audit && { audit, progress: row.progress }, auditSummary),
    verdicts.element,
    ...[
      panel("Tasks", ({ tasks }) => tasks, taskGraph),
      panel("Evidence", ({ criteria, notes }) => ({ criteria, notes }), evidence),
      panel("Findings", (step) => step.findings, findings),
      jobs.screenshots,
    ].map(ofTheChange),
    jobs.transcripts,
  ];
  const narrow = [
    ofTheChange(panel("Score by round", ({ rounds }) => rounds, scores)),
    panel(
      "Estimated cost",
      ({ costs, spending, epic }) => (epic ? null : { costs, spending }),
      ({ costs, spending }) => costBreakdown(costs, spending),
    ),
    panel(
      "Cost apart from the phases",
      ({ costs, epic }) => epic && costs,
      (costs) => costBreakdown(costs, costs.total),
    ),
    card("What happened", history),
    panel(
      "Issue",
      ({ issue, audit }) => (audit ? null : issue.body),
      (body) => (body ? h("p", "prose issue", prose(body)) : empty("It has no description.")),
    ),
  ];
  const head = part(
    h("div", "heading"),
    ({ row, issue, pull, audit }, index) => {
      const epic = steps.slice(0, index + 1).findLast((step) => step.row.phaseOf)?.row.phaseOf ?? null;
      return { row, issue, pull, audit, epic };
    },
    (data) => heading(repo, data),
  );
  const element = h(
    "div",
    "stack",
    head,
    h("section", { class: "card", "aria-label": "Stages" }, stages, player.element),
    compared,
    h("div", "columns pipeline", h("div", "stack", wide), h("div", "stack", narrow)),
  );

  return {
    element,
    listeners: {
      step(step) {
        steps.push(step);
        if (caughtUp) player.setLength(steps.length);
      },
      reset() {
        steps = [];
        caughtUp = false;
      },
      current() {
        caughtUp = true;
        player.setLength(steps.length);
      },
    },
  };
}
