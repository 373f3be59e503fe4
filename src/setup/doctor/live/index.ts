import { saidBy } from "../../../github/client.ts";
import { githubStore } from "../../../github/store.ts";
import { answersSchema, describeEnd, raceWithoutRun, sandboxFinding, tokenFindings } from "./findings.ts";
import { type Finding, type LiveReport, listProbes, type ProbeId } from "./probe.ts";
import { type RaceResult, raceWithOwnToken } from "./race.ts";
import { installedRunner, runProbeWorkflow, type Session } from "./run.ts";
import { cleanUp, nameScratch, type Scratch } from "./scratch.ts";

/** Tries the bot's assumptions on the real repository. Whatever happens, it removes what it made or says what is left. */
export async function probeLive(session: Session): Promise<LiveReport> {
  const { remote, config, signal, say } = session;
  const scratch = nameScratch(config);
  say(announcement(session, scratch));

  const findings: Partial<Record<ProbeId, Finding>> = {};
  let own: RaceResult | undefined;
  let obstacle: string | undefined;
  try {
    const raced = await raceWithOwnToken(remote, scratch.refs.ownRace);
    own = raced;
    signal.throwIfAborted();
    const runner = await installedRunner(session);
    const jobs = await runProbeWorkflow(session, scratch, raced.contest, runner);
    findings.sandbox = sandboxFinding(
      jobs.find(({ name }) => name === "sandbox"),
      runner,
    );

    const stored = await githubStore(remote.octokit, remote.where, remote.nodeId).read(
      scratch.refs.answers,
      "answers.json",
    );
    if (!stored) {
      const end = describeEnd(jobs.find(({ name }) => name === "token"));
      throw new Error(`The run stored no answers; check that GITHUB_TOKEN may write ${config.ref_prefix}. ${end}`);
    }
    const answers = answersSchema.parse(JSON.parse(stored.text));
    if ("value" in answers.dispatch && answers.dispatch.value) scratch.runs.add(answers.dispatch.value);
    Object.assign(findings, tokenFindings(own, answers));
  } catch (error) {
    obstacle = saidBy(signal.aborted ? signal.reason : error);
    if (own) findings.race = raceWithoutRun(own, obstacle);
  }
  const left = await cleanUp(remote, scratch);
  return { completed: obstacle === undefined, probes: listProbes(findings, obstacle ?? ""), left_behind: left };
}

function announcement({ remote: { where, defaultBranch }, config }: Session, { refs }: Scratch): string {
  return [
    "",
    `The live probes will create these in ${where.owner}/${where.repo}, and remove them afterwards:`,
    ...Object.values(refs).map((ref) => `  ${ref}`),
    `  two runs of ${config.workflow} on the first of those branches, with two short jobs in all`,
    `They also make a few commits and one check on them, which nothing will refer to. ${defaultBranch} is not written.`,
  ].join("\n");
}
