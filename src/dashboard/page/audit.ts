import { count } from "../../render/text.ts";
import type { AuditView, Row, Step, VerdictView } from "../api.ts";
import { type Child, facts, fill, formatted, h, meter, prose } from "./dom.ts";
import { pagedList } from "./list.ts";
import { get, type Query } from "./server.ts";

const STATUSES = ["done", "partly_done", "open", "unclear"] satisfies VerdictView["status"][];

export function auditSummary({ audit, progress }: { audit: AuditView; progress: Row["progress"] }): Child {
  return [
    h("p", {}, formatted(progress?.text ?? audit.outlook)),
    progress && [
      meter(progress.share),
      h("p", "note caution", "A verdict is a model's, so read it before you close an issue."),
    ],
    audit.leftOut > 0 && h("p", "note", `It leaves out the newest ${count(audit.leftOut, "issue")}.`),
  ];
}

/** A list for each status. A step has only the number of its verdicts, so they are fetched when that changes. */
export class Verdicts {
  readonly #lists = STATUSES.map((status) => {
    const title = status.replace("_", " ").replace(/^./, (first) => first.toUpperCase());
    return { status, list: pagedList(title, verdictRow) };
  });
  readonly #problem = h("p", "callout bad");
  readonly element = h("div", "stack", this.#problem, ...this.#lists.map(({ list }) => list.element));
  readonly #pipeline: Query;
  #wanted = "";

  constructor(pipeline: Query) {
    this.#pipeline = pipeline;
  }

  async show({ audit, revision }: Step): Promise<void> {
    const wanted = `${audit?.attempt} ${audit?.verdicts}`;
    if (wanted === this.#wanted) return;
    this.#wanted = wanted;
    if (!audit?.verdicts) return this.#draw([], null);
    const answer = await get<VerdictView[]>("verdicts", { ...this.#pipeline, revision });
    if (wanted !== this.#wanted) return;
    if ("data" in answer) return this.#draw(answer.data, null);
    // So that the next step asks again.
    this.#wanted = "";
    this.#draw([], `The verdicts cannot be shown. ${answer.failure.message}`);
  }

  #draw(verdicts: VerdictView[], problem: string | null): void {
    fill(this.#problem, problem);
    this.#problem.hidden = !problem;
    this.element.hidden = !problem && verdicts.length === 0;
    for (const { status, list } of this.#lists) {
      const own = verdicts.filter((verdict) => verdict.status === status);
      list.element.hidden = own.length === 0;
      list.show(own);
    }
  }
}

function verdictRow({ issue, title, reason, citations, duplicateOf }: VerdictView): HTMLElement {
  return h(
    "li",
    {},
    h("p", "title", formatted([issue]), " ", title),
    h("p", "status prose", prose(reason)),
    facts(
      ...citations.map((place) => formatted([place])),
      duplicateOf && ["seems to be the same as ", formatted([duplicateOf])],
    ),
  );
}
