import { forTerminal, paint } from "../src/render/terminal.ts";
import type { FakeGitHub } from "../tests/simulator/github.ts";
import type { Repository } from "../tests/simulator/repository.ts";
import type { Happening } from "../tests/simulator/transcript.ts";

const style = { colour: process.stdout.isTTY && !process.env.NO_COLOR };
const started = Date.now();

export function note(...lines: string[]): void {
  console.log(`\n${lines.map((line) => paint("yellow", line, style)).join("\n")}\n`);
}

function event(who: string, what: string, markdown?: string): void {
  const clock = `${((Date.now() - started) / 1000).toFixed(1).padStart(5)}s`;
  console.log(`${paint("dim", clock, style)} ${paint("bold", who, style)} ${what}`);
  if (markdown) console.log(`${forTerminal(markdown, style).replace(/^/gm, paint("dim", "       │ ", style))}\n`);
}

/** Prints what someone watching the repository would see. */
export function narrate(github: FakeGitHub, repo: Repository): void {
  github.watch((happening) => tell(happening, repo));
  github.actions.on("job-started", (job) => event("actions", `started ${job.name}`));
}

function tell(happening: Happening, repo: Repository): void {
  const { by } = happening;
  if (happening.kind === "push") {
    for (const message of happening.messages) event(by, `committed "${message.split("\n")[0]}"`);
  } else if (happening.kind === "check") {
    const { name, conclusion, title, annotations } = happening.check;
    const mark = { success: paint("green", "✓", style), failure: paint("red", "✗", style) }[conclusion ?? ""] ?? "–";
    const notes = annotations.map((at) => `\`${at.path}:${at.start_line}\` **${at.title}**\n\n${at.message}`);
    event(by, `${mark} ${name}: ${title}`, notes.join("\n\n"));
  } else if (happening.kind === "comment") {
    const { body } = happening.comment;
    const stage = /^## Status: (\w+)/.exec(body)?.[1];
    const title = stage === "building" ? "Before the change" : "Lines that no test pins";
    const news = new RegExp(`\\*\\*${title}.*\\n\\n(- .*\\n?)+`).exec(body)?.[0];
    if (stage) event(by, `status: ${stage}`, news);
    else event(by, "commented", body);
  } else {
    const { kind, action, issue, label } = happening;
    if (action === "labeled") event(by, `labelled #${issue.number} ${label}`);
    else if (action === "ready_for_review")
      event(by, `marked #${issue.number} ready for review`, repo.issue(issue.number).body);
    else if (action === "opened" && kind === "issue")
      event(by, `opened issue #${issue.number}: ${issue.title}`, issue.body);
    else if (action === "opened") event(by, `opened draft pull request #${issue.number}: ${issue.title}`);
  }
}
