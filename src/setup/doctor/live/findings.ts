import { z } from "zod";
import type { Finding, ProbeId } from "./probe.ts";
import { type RaceResult, WRITERS } from "./race.ts";
import type { ProbeJob } from "./run.ts";

const failureSchema = z.object({ error: z.string(), refused: z.boolean() });
type Failure = z.infer<typeof failureSchema>;

/** What templates/probe.mjs stores. */
export const answersSchema = z.object({
  race: failureSchema.or(z.object({ value: z.object({ winners: z.int(), restAcceptsStale: z.boolean() }) })),
  dispatch: failureSchema.or(z.object({ value: z.int().nullable() })),
  check: failureSchema.or(z.object({ value: z.object({ conclusionChanges: z.boolean() }) })),
  oldBranch: failureSchema.or(z.object({ value: z.boolean() })),
});
export type Answers = z.infer<typeof answersSchema>;

const holds = (reason: string): Finding => ({ verdict: "holds", reason });
const broken = (reason: string): Finding => ({ verdict: "does_not_hold", reason });
const notProbed = (reason: string): Finding => ({ verdict: "not_probed", reason });

function failure({ error, refused }: Failure, remedy = ""): Finding {
  return refused ? broken(`GitHub refused (${error}).${remedy}`) : notProbed(`A request failed (${error}). Try again.`);
}

function describeRace(token: string, { winners, restAcceptsStale }: RaceResult): string {
  return `With ${token}, ${winners} of ${WRITERS} won, and REST ${restAcceptsStale ? "accepted" : "refused"} a stale write.`;
}

/** For when the run brought no answer about GITHUB_TOKEN. */
export function raceWithoutRun(own: RaceResult, why: string): Finding {
  const reason = `${describeRace("your token", own)} GITHUB_TOKEN was not tried: ${why}`;
  return own.winners === 1 ? notProbed(reason) : broken(reason);
}

function raceFinding(own: RaceResult, job: Answers["race"]): Finding {
  if ("error" in job) return job.refused ? failure(job) : raceWithoutRun(own, `A request failed (${job.error}).`);
  const reason = `${describeRace("your token", own)} ${describeRace("GITHUB_TOKEN", job.value)}`;
  const forApps = "To try an App's token, run this with one.";
  return own.winners === 1 && job.value.winners === 1 ? holds(`${reason} ${forApps}`) : broken(reason);
}

export function tokenFindings(own: RaceResult, answers: Answers): Partial<Record<ProbeId, Finding>> {
  const { race, dispatch, check, oldBranch } = answers;
  const noListener =
    "GITHUB_TOKEN's dispatch was accepted. Only a workflow on the default branch can hear workflow_run, and the probe " +
    "writes nothing there. The bot works either way.";
  const noHistory = "The default branch has no commit from before its workflows last changed.";
  return {
    race: raceFinding(own, race),
    dispatch:
      "error" in dispatch ? failure(dispatch, " Check the repository's Actions policies.") : notProbed(noListener),
    check:
      "error" in check
        ? failure(check)
        : holds(
            `Both worked. Its conclusion ${check.value.conclusionChanges ? "could" : "could not"} be changed, which the bot never needs.`,
          ),
    old_branch:
      "error" in oldBranch
        ? failure(oldBranch, " Avoid changing workflows while a pipeline is at work.")
        : oldBranch.value
          ? holds("It added a commit to a branch cut before the last such change.")
          : notProbed(noHistory),
  };
}

export function sandboxFinding(job: ProbeJob | undefined, runner: string): Finding {
  if (job?.conclusion === "success") {
    return holds(
      `On ${runner}, bubblewrap started with its own network, a read-only .git and the runner's files hidden.`,
    );
  }
  const step = failedStep(job);
  return step && /sandbox/.test(step)
    ? broken(`On ${runner}, the step "${step}" failed.`)
    : notProbed(describeEnd(job));
}

export function describeEnd(job: ProbeJob | undefined): string {
  if (!job) return "The run ended without starting the job.";
  const step = failedStep(job);
  return `The job ended as ${job.conclusion}${step ? ` in the step "${step}"` : ""}.`;
}

function failedStep(job: ProbeJob | undefined): string | undefined {
  return job?.steps?.find(({ conclusion }) => conclusion === "failure")?.name;
}
