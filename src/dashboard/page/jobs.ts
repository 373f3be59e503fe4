import type { Transcript } from "../../core/jobs/attachments.ts";
import { count, printable, shorten } from "../../render/text.ts";
import type { JobView, Kept, Step } from "../api.ts";
import { badge, type Child, card, duration, empty, fill, h, prose, region } from "./dom.ts";
import { type Answer, address, get, type Query } from "./server.ts";

/** `ms` is null while it runs. */
type PastJob = JobView & { ms: number | null; variant?: number | undefined };
type Entry = Transcript["agents"][number]["entries"][number];

const SPEAKERS = { system: "System prompt", user: "Message" };

/** A state lists only the jobs that are running, so the finished ones are found in the steps before it. */
function jobsIn(steps: Step[]): PastJob[] {
  const jobs = new Map<string, PastJob & { since: number }>();
  for (const { running, wentOn, row } of steps) {
    const url = [...jobs.values()].at(-1)?.url ?? null;
    for (const id of wentOn) {
      const work = id.replace(/\.\d+$/, "");
      jobs.set(id, { id, work, judges: !work.startsWith("task-"), url, ms: null, since: row.at });
    }
    for (const job of running) jobs.set(job.id, { ...job, ms: null, since: jobs.get(job.id)?.since ?? row.at });
    for (const job of jobs.values()) if (!running.some(({ id }) => id === job.id)) job.ms ??= row.at - job.since;
  }
  const variants = new Map(steps.flatMap(({ variantOfJob }) => Object.entries(variantOfJob)));
  return [...jobs.values()].map((job) => ({ ...job, variant: variants.get(job.id) }));
}

/** What jobs have kept: each one's transcript, and the screenshots of the latest to look at the change. */
export class Jobs {
  readonly #list = h("div", "jobs");
  readonly #gallery = h("div");
  readonly transcripts = card("Jobs and transcripts", this.#list);
  readonly screenshots = card("Screenshots", this.#gallery);
  readonly #pipeline: Query;
  readonly #items = new Map<string, HTMLElement>();
  readonly #kept = new Map<string, Promise<Answer<Kept>>>();
  readonly #drawList = region(this.#list, (jobs: PastJob[]) =>
    jobs.length > 0 ? jobs.map((job) => this.#item(job)) : empty("No job has started."),
  );
  readonly #drawGallery = region(this.#gallery, (jobs: string[]) => this.pictures(jobs));

  constructor(pipeline: Query) {
    this.#pipeline = pipeline;
  }

  show(steps: Step[]): void {
    const jobs = jobsIn(steps);
    this.#drawList(jobs);
    const shown = steps.at(-1)?.variants?.shown;
    const looked = jobs.filter(({ judges, ms, variant }) => judges && ms !== null && (!variant || variant === shown));
    const latest = new Map(looked.map(({ work, id }) => [work, id]));
    this.#drawGallery([...latest.values()]);
  }

  async #load(job: string): Promise<Answer<Kept>> {
    const asked = this.#kept.get(job) ?? get<Kept>("transcript", { ...this.#pipeline, job });
    this.#kept.set(job, asked);
    const answer = await asked;
    // Its files may still be on their way.
    if ("failure" in answer || "missing" in answer.data) this.#kept.delete(job);
    return answer;
  }

  /** Kept between steps, so that a transcript stays open while the pipeline moves on. */
  #item({ id, url, ms, variant }: PastJob): HTMLElement {
    const key = `${id} ${ms} ${url}`;
    const known = this.#items.get(key);
    if (known) return known;
    const body = h("div", "transcript", empty(ms === null ? "Its transcript is kept when it ends." : "Loading…"));
    const standing =
      ms === null ? badge("running", "busy") : h("span", "note", ms > 0 ? duration(ms) : "in the same run");
    const summary = h(
      "summary",
      { "data-key": id },
      h("span", "name", id),
      variant ? badge(`variant ${variant}`, "plain") : null,
      standing,
    );
    const item = h("details", {}, summary, body, url && h("p", "run", h("a", { href: url }, "Open the run")));
    item.addEventListener("toggle", async () => {
      if (!item.open || ms === null) return;
      const answer = await this.#load(id);
      if ("failure" in answer) fill(body, empty(answer.failure.message));
      else if ("missing" in answer.data) fill(body, empty(answer.data.missing));
      else fill(body, conversation(answer.data.transcript), this.#figures(id, answer.data.transcript));
    });
    this.#items.set(key, item);
    return item;
  }

  pictures(jobs: string[]): HTMLElement {
    const place = h("div", {}, empty("Loading…"));
    Promise.all(jobs.map(async (job) => ({ job, answer: await this.#load(job) }))).then((answers) => {
      const figures: HTMLElement[] = [];
      let why = "None were taken.";
      for (const { job, answer } of answers) {
        if ("failure" in answer) why = answer.failure.message;
        else if ("transcript" in answer.data) figures.push(...this.#figures(job, answer.data.transcript));
        else if (answer.data.expired) why = "Any that were taken have expired.";
        else why = "None are kept: either none were taken, or they have expired.";
      }
      fill(place, figures.length > 0 ? figures : empty(why));
    });
    return place;
  }

  #figures(job: string, { screenshots }: Transcript): HTMLElement[] {
    const figures = screenshots.map(({ file, caption }) => {
      const src = address("screenshot", { ...this.#pipeline, job, file });
      const link = h("a", { href: src, target: "_blank" }, h("img", { loading: "lazy", alt: caption || file, src }));
      return h("figure", {}, link, h("figcaption", "note", caption));
    });
    return figures.length > 0 ? [h("div", "gallery", figures)] : [];
  }
}

function conversation({ agents }: Transcript): Child {
  if (agents.length === 0) return empty("This job ran commands, and no agent.");
  return agents.map(({ role, model, entries }) => {
    const calls = count(entries.filter(({ kind }) => kind === "tool").length, "tool call");
    return [h("h3", {}, `${role} · ${model} · ${calls}`), entries.map(entry)];
  });
}

function entry(said: Entry): Child {
  const block = (text: string): Child => text && h("pre", {}, printable(text));
  const folded = (name: Child, text: string, ...more: Child[]): HTMLElement =>
    h(
      "details",
      {},
      h("summary", {}, name, h("span", "note preview", shorten(printable(text), 200))),
      block(text),
      more,
    );
  if (said.kind === "tool") {
    return folded([h("code", {}, said.name), said.isError && badge("error", "bad")], said.input, block(said.output));
  }
  if (said.kind === "assistant") return said.text && h("p", "prose said", prose(said.text));
  return folded(h("span", "speaker", SPEAKERS[said.kind]), said.text);
}
