import type { Config } from "../core/config/schema.ts";
import type { Subject } from "../core/pipeline/effects.ts";
import type { State } from "../core/pipeline/state.ts";
import { AWAITED, explainStop } from "../render/hold.ts";
import { auditWordings } from "./audit.ts";
import { epicWordings } from "./epic.ts";
import { unformatted } from "./rich.ts";
import { variantOfEach, variantWordings } from "./variants.ts";
import type { Wording } from "./wording.ts";

// The reasons in a state's commit message are an audit log, in the rules' own terms. These are for a maintainer.

/** What only keeps the machinery going, or is said by the reason beside it. */
const ROUTINE =
  /^(done: (?!pull$|merge$)|took |judged the head$|working$|no merge$|did not go on to |\/approve from |(?!plan\.|audit-)\S+ ended$|\S+ answered another order$)/;

/** What each variant goes through for itself. */
const OF_A_VARIANT = /^(started |went on to |withdrew |committed |round |\S+ (failed:|disputed) )/;

const JOBS: Record<string, string> = {
  plan: "planning",
  baseline: "the repository's commands on the base",
  red: "the new tests without the change",
  verify: "the tests",
  review: "the review",
  merge: "the merge of the base",
  audit: "auditing",
};

const FAILURES: Record<string, string> = {
  cost: "it ran out of money",
  steps: "it ran out of steps",
  time: "it ran out of time",
  model: "the model gave no usable answer",
  setup: "something needs setting up",
  interrupted: "it was interrupted",
};

/** A reason that this does not know is shown as it is. */
export function eventsFrom(reasons: readonly string[], state: State, config: Config): string[] {
  const variants = variantOfEach(reasons, state);
  const special = [...epicWordings(state), ...variantWordings(state), ...auditWordings(state)];
  const wordingsOf = (inVariant: boolean): Wording[] => [...special, ...usualWordings(state, config, inVariant)];
  const [ofPipeline, ofVariant] = [wordingsOf(false), wordingsOf(true)];
  const events = reasons.flatMap((reason, at) => {
    if (ROUTINE.test(reason)) return [];
    const variant = OF_A_VARIANT.test(reason) && variants[at];
    const [pattern, word] = (variant ? ofVariant : ofPipeline).find(([each]) => each.test(reason)) ?? [];
    const words =
      pattern && word
        ? word(...(pattern.exec(reason) ?? []).slice(1))
        : reason.replace(/^./, (first) => first.toUpperCase());
    if (!words) return [];
    return variant ? `Variant ${variant}: ${words.replace(/^./, (first) => first.toLowerCase())}` : words;
  });
  return [...new Set(events)];
}

function usualWordings(state: State, config: Config, inVariant: boolean): Wording[] {
  const task = (id = ""): string => {
    const title = state.tasks.find((each) => each.id === id)?.title;
    return title ? `“${title}”` : `task ${id}`;
  };
  const job = (id = ""): string => {
    const name = id.replace(/\.\d+$/, "");
    if (!name.startsWith("task-")) return JOBS[name.replace(/-\d+$/, "")] ?? name;
    const taskId = name.slice("task-".length);
    // Jobs are numbered across variants, so there a number does not tell a first try from a later one.
    const isMore = inVariant
      ? state.tasks.some((each) => each.id === taskId && each.repair)
      : name !== id && !id.endsWith(".1");
    return `${isMore ? "more work on " : ""}${task(taskId)}`;
  };
  const jobs = (ids = ""): string => new Intl.ListFormat("en").format(new Set(ids.split(", ").map(job)));
  const awaited = (subject = ""): string => AWAITED[subject as Subject] ?? subject;
  const stop = state.hold?.kind === "stopped" && explainStop(state.hold.stop, state, config).what;
  return [
    [/^(?:started|went on to) (.+)/, (ids) => `Started ${jobs(ids)}`],
    [/^withdrew (.+)/, (ids) => `Called off ${jobs(ids)}`],
    [/^plan\.\d+ ended$/, () => "Planning ended"],
    [/^(\S+) failed: (\w+)$/, (id, kind) => `Could not finish ${job(id)}: ${FAILURES[kind] ?? "the job crashed"}`],
    [/^committed (.+)/, (id) => `Committed ${task(id)}`],
    [/^(\S+) disputed a test$/, (id) => `The developer of ${task(id)} says that a test is wrong`],
    [
      /^building version (\d+)$/,
      (version) => `Began to build ${version === "1" ? "" : `version ${version} of `}the plan`,
    ],
    [/^waiting for a person: (.+)/, (subject) => `Asked a maintainer about ${awaited(subject)}`],
    [/^(\w+) approved by (.+)/, (subject, by) => `${by} approved ${awaited(subject)}`],
    [/^(\/\w+) from (.+)/, (command, by) => `${by} wrote ${command}`],
    [/^answered (.+): \w+$/, (by) => `Told ${by} why a command was not carried out`],
    [/^the survivors went/, () => "Asked the tester to cover changed lines that no test checks"],
    [/^went on without the answers/, () => "Went on without tests for those lines"],
    [/^the merge waits for (\w+)$/, (what) => `The merge waits for ${MERGE_WAITS[what] ?? what}`],
    [/^stopped: /, () => stop && `Stopped. ${unformatted(stop)}`],
    [/^queued$/, () => "Waiting for its turn"],
    [/^ready$/, () => !state.epic && "Ready for a maintainer's review"],
    [/^reviewed$/, () => "Finished"],
    [/^ended: (\w+)$/, (how) => `Ended: it was ${how}`],
    [/^the issue is \w+, and the pull request (\w+)$/, (how) => `The pull request was ${how}`],
    [
      /^done: pull$/,
      () => state.pull && `Pull request ${state.pull.number} is ${state.pull.draft ? "a draft" : "open for review"}`,
    ],
    [/^done: merge$/, () => state.pullEnded === "merged" && "Merged the pull request"],
    [/^(\w+) refused$/, () => "GitHub refused a request"],
  ];
}

const MERGE_WAITS: Record<string, string> = {
  person: "a maintainer",
  ci: "the repository's CI",
  draft: "the pull request to leave draft",
  rules: "the base branch's rules",
  queue: "a maintainer to queue it",
  grace: "any CI that has yet to start",
  github: "GitHub",
};
