import { conversation } from "../support/conversation.ts";
import { audited, checkRuns, planned, reviewed, SPEC, task, verified } from "../support/scripted-worker.ts";
import { attach, FILES, HOSTILE, type Site } from "./support.ts";

// An epic, variants and an audit, each taken as far as a page has something to show. `words` is what people wrote.

export async function merge(site: Site, id: number) {
  site.maintainer.merge(site.repo.pulls.find(({ pull }) => pull.head.startsWith(`sdlc/${id}-`)));
  await site.settle();
  site.unread();
}

/** #2 is merged, #3 waits for approval, and #4 comes after both. */
export async function halfAnEpic(words = HOSTILE) {
  const split = ["Store users", words, "Sign in"].map((title, at) => {
    return { title, summary: "A part.", criteria: ["It works"], after: at === 2 ? [1, 2] : [] };
  });
  const site = await conversation("app", {
    plan: ({ issue }) =>
      issue.title === "Add a and b"
        ? { output: { kind: "plan", spec: { ...SPEC, split }, plan: null } }
        : planned([task("T1", [`part-${split.findIndex(({ title }) => title === issue.title)}.js`])]),
  });
  await site.label();
  await site.say("/split");
  await site.say("/approve", { on: 2 });
  await merge(site, 2);
  return site;
}

/** They wait for the pick. The first two have screenshots, and the third fails the gate. */
export async function threeVariants(words = HOSTILE, files: Record<string, Uint8Array> = FILES) {
  const tasks = [task("T1", ["a.test.js"], { role: "tester" }), task("T2", ["a.js"])];
  const mutants = { tried: 2, noticed: 2, untried: 0, survivors: [] };
  const inBrowser = () => {
    const { output } = reviewed();
    return { output: { ...output, review: { ...output.review, browser: { screenshots: 1 } } } };
  };
  const site = await conversation("app", {
    plan: () => planned(tasks, { checks: [{ criterion: "AC1", command: "node a.test.js" }] }),
    verify: (order) => verified(0, {}, { checks: checkRuns(order), mutants, changedLines: 10 }),
    "review-1": inBrowser,
    "review-1.3": () => reviewed([{ path: "a.js" }]),
  });
  await site.propose();
  await site.say(`/variants 3\n- ${words}`);
  site.unread();
  for (const job of ["review-1.1", "review-1.2"]) attach(site, job, files);
  return site;
}

/** `audit-1`, of 30 issues, waits for approval. One job runs at a time, so it will take two. */
export async function anAudit(words = HOSTILE) {
  const verdicts = {
    2: { status: "done", reason: words },
    3: { status: "partly_done", duplicateOf: 2 },
    4: { citations: [] },
  };
  const jobs = { "audit-1": ({ issues }) => audited(issues, (issue) => verdicts[issue]) };
  const site = await conversation("app", jobs, { settings: { limits: { developers: 1 } } });
  for (let number = 1; number <= 30; number++)
    site.maintainer.openIssue({ title: number === 2 ? words : `Thing ${number}`, body: "Please." });
  await site.say("/audit");
  site.unread();
  return site;
}
