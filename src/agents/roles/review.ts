import type { ReviewOrder } from "../../core/jobs/order.ts";
import type { Opinion, Review } from "../../core/jobs/reports.ts";
import type { JobResult } from "../../core/jobs/result.ts";
import { matchesAny } from "../../core/paths.ts";
import type { Sight } from "../browser/index.ts";
import type { AgentJob } from "../loop/job.ts";
import { runAgent } from "../loop/loop.ts";
import { renderPrompt, type Variables } from "../loop/prompts.ts";
import { bullets, cut, cutTogether, fence } from "../text.ts";
import {
  describeFinding,
  describeOldFailure,
  describeRun,
  describeSpec,
  describeSurvivor,
  describeVerdict,
} from "./describe.ts";
import { fitDiff, MAX_DIFF, numbered, placesAndRemovals } from "./diff.ts";
import { pathOf } from "./places.ts";
import { describeRepository, listFiles } from "./repository.ts";
import { reviewSubmit } from "./review-submit.ts";

const SHORT_DIFF = 12_000;
const MAX_EARLIER = 24_000;
const MAX_PLACES = 2000;
const MAX_CONCERNS = 12_000;

export async function runReviewJob(order: ReviewOrder, job: AgentJob): Promise<Pick<JobResult, "output" | "failure">> {
  const { context } = job;
  const { workspace, promptsDir } = context;
  const [changed, diff] = await Promise.all([
    workspace.changedPaths(order.base, order.commit),
    workspace.diff(order.base, order.commit).then(numbered),
  ]);
  const system = renderPrompt(promptsDir, "qa");
  const ending = renderPrompt(promptsDir, "messages/lenses", {
    lensNames: order.lenses.join(", "),
    lenses: [
      ...order.lenses.map((lens) => renderPrompt(promptsDir, `lenses/${lens}`)),
      ...order.customLenses
        .filter(({ paths }) => changed.some((path) => matchesAny(path, paths)))
        .map(({ name, paths, instructions }) => `### ${name}, for ${paths.join(", ")}\n\n${instructions}`),
    ].join("\n\n"),
  });
  // With no criteria it is someone's own pull request, and the summary is their text.
  const hasSpec = order.spec.criteria.length > 0;
  const survivors = (order.survivors ?? []).map(
    ({ answer, ...survivor }) => `${describeSurvivor(survivor)}${answer ? `. The tester: ${answer}` : ""}`,
  );
  // Only by name, as a reviewer has the diff and may need no more.
  const places = [...new Set(order.places)].filter((place) => !changed.includes(pathOf(place)));
  const ran = order.verified.filter(({ name, exitCode }) => name !== "setup" || exitCode !== 0);
  // A force-push can take the earlier commit away.
  const fix = order.earlier && (await workspace.diff(order.earlier.commit, order.commit).then(numbered, () => null));
  // After a small fix to a long change, the rest has been read before. Otherwise the whole diff holds the fix.
  const showsAll = fix === null || diff.length < Math.max(SHORT_DIFF, fix.length * 2);
  const isFixInDiff = fix && showsAll;
  const message = renderPrompt(promptsDir, "messages/review", {
    ...(await describeRepository(context, order, changed)),
    // The message already lists them, with their results.
    commands: "",
    ...sinceLastReview(order, isFixInDiff ? placesAndRemovals(fix) : fix),
    proof: fence(bullets(order.proof.map(describeVerdict))),
    suspicions: fence(
      cut(bullets(order.suspicions.map(({ path, message }) => `${path ?? "commands"}: ${message}`)), MAX_CONCERNS),
    ),
    misfits: fence(cut(bullets(order.misfits.map(({ path, title }) => `${path}: ${title}`)), MAX_CONCERNS)),
    survivors: fence(cut(bullets(survivors), MAX_CONCERNS)),
    base: order.base,
    spec: hasSpec ? describeSpec(order.spec) : "",
    description: hasSpec ? "" : fence(order.spec.summary),
    // A repair may have departed from it.
    approach: order.earlier ? "" : order.approach,
    places: fence(cut(bullets(places), MAX_PLACES)),
    verified: fence(ran.map(describeRun).join("\n")) || "None ran, so nothing has tested this change.",
    brokenBefore: fence(cut(bullets((order.brokenBefore ?? []).map(describeOldFailure)), MAX_CONCERNS)),
    concerns: fence(cut(bullets(order.concerns), MAX_CONCERNS)),
    changed: fence(listFiles(changed)),
    diff: showsAll ? fence(fitDiff(diff)) || "The diff is empty." : "",
    fixIsInDiff: isFixInDiff ? "yes" : "",
    diffIsCut: diff.length > MAX_DIFF || !showsAll ? "yes" : "",
  });
  const submit = reviewSubmit(order, workspace, changed);
  const tools = context.tools("read-only");
  const haste: Pick<Review, "hurried"> = {};
  const onHurry = (limit: string): void => {
    haste.hurried = limit;
  };
  const agent = { settings: order.agent, system, message, ending, tools, submit, onHurry };
  const withSight = ({ pictures, ...more }: Sight): Promise<Opinion> =>
    runAgent({ ...agent, message: `${message}\n\n${more.message}`, tools: [...tools, ...more.tools], pictures }, job);
  const { browser } = order;
  const review = browser
    ? await (await import("../browser/index.ts")).reviewInBrowser({ ...order, browser }, context, withSight)
    : await runAgent(agent, job);
  return { output: { kind: "review", review: { ...review, ...haste } }, failure: null };
}

function sinceLastReview({ earlier }: ReviewOrder, fix: string | null): Variables {
  if (!earlier) return { earlierCommit: "", earlierFindings: "", replies: "", diffSince: "" };
  return {
    earlierCommit: earlier.commit,
    earlierFindings: fence(cutTogether(earlier.findings.map(describeFinding), MAX_EARLIER).join("\n\n")) || "None.",
    replies: fence(cut(bullets(earlier.replies), MAX_CONCERNS)),
    diffSince: fence(cut(fix ?? "That commit is gone: read the whole diff.", MAX_EARLIER)),
  };
}
