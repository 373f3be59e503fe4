import type { Step } from "../api.ts";
import { costBreakdown } from "./costs.ts";
import { badge, type Child, card, empty, formatted, h, prose, region, when } from "./dom.ts";
import { taskGraph } from "./graph.ts";
import type { View } from "./home.ts";
import { Jobs } from "./jobs.ts";
import { Player } from "./player.ts";
import { log, stretchesOf, timeline } from "./timeline.ts";
import { evidence, findings, scores } from "./verdict.ts";

/** Live and replay are one view: it draws the step that the player is on, from the steps up to it. */
export function pipelineView(repo: string, id: string, signal: AbortSignal): View {
  let steps: Step[] = [];
  let caughtUp = false;
  const updates: ((step: Step, index: number) => void)[] = [];
  const jobs = new Jobs({ repo, id });
  const player = new Player(signal, (index) => {
    const step = steps[index];
    if (!step) return;
    for (const update of updates) update(step, index);
    jobs.show(steps.slice(0, index + 1));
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
  const panel = <T>(title: string, pick: (step: Step) => T, draw: (data: T) => Child): HTMLElement =>
    card(title, part(h("div", "scrolls"), pick, draw));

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
  const wide = [
    panel("Tasks", ({ tasks }) => tasks, taskGraph),
    panel("Evidence", ({ criteria, notes }) => ({ criteria, notes }), evidence),
    panel("Findings", (step) => step.findings, findings),
    jobs.screenshots,
    jobs.transcripts,
  ];
  const narrow = [
    panel("Score by round", ({ rounds }) => rounds, scores),
    panel(
      "Estimated cost",
      ({ costs, spending }) => ({ costs, spending }),
      ({ costs, spending }) => costBreakdown(costs, spending),
    ),
    card("What happened", history),
    panel(
      "Issue",
      ({ issue }) => issue.body,
      (body) => (body ? h("p", "prose issue", prose(body)) : empty("It has no description.")),
    ),
  ];
  const element = h(
    "div",
    "stack",
    part(h("div", "heading"), ({ row, issue, pull }) => ({ row, issue, pull }), heading),
    h("section", { class: "card", "aria-label": "Stages" }, stages, player.element),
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

function heading({ row, issue, pull }: Pick<Step, "row" | "issue" | "pull">): Child {
  const facts = [`Started by ${issue.by}`, h("code", {}, issue.branch), pull && formatted([pull]), when(row.at)];
  return [
    h("div", "spread", h("h1", {}, row.title), badge(row.label, row.tone)),
    h(
      "p",
      "facts",
      facts.map((fact) => fact && h("span", {}, fact)),
    ),
    h("p", `callout ${row.tone}`, formatted(row.status)),
  ];
}
