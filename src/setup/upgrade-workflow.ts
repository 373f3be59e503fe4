import { decodeText } from "../core/decode.ts";
import { type FileChange, writeChange } from "./change.ts";
import { mergeYaml } from "./merge.ts";
import { BASE_WORKFLOW_PATH, PROPOSED_WORKFLOW_PATH } from "./paths.ts";
import { PINNED_ACTIONS } from "./pins.ts";
import type { Project } from "./project.ts";
import { digest, type InstallRecord } from "./record.ts";
import { mergeAroundServices } from "./services.ts";

/** The bot finds its runs by this, so no edit of our workflow can do without it. */
const OUR_RUN_NAME = /^run-name:.*sdlc \$\{\{ inputs\.batch/m;

const RUNS_ON = /^ {4}runs-on: .*/gm;

/** Jobs that an older workflow lacks, each with the job that did its work there. */
const SPLIT_OFF = [
  ["baseline", "verify"],
  ["next", "agent"],
] as const;

const CONFLICT =
  `Your edits conflict with the new version, which is in ${PROPOSED_WORKFLOW_PATH}. ` +
  "Bring over what you need, delete that file, and run `sdlc init` again.";
const FOREIGN =
  `\`sdlc init\` has no record of writing it. Ours is in ${PROPOSED_WORKFLOW_PATH}: move that over it, or name ` +
  "another file with the `workflow` setting. Then run `sdlc init` again.";

export interface WorkflowPlan {
  changes: FileChange[];
  /** The workflow as it will be. Not set while a conflict is open. */
  text?: string;
  /** Set while a conflict is open. */
  proposed?: string;
}

interface Upgrade {
  path: string;
  next: string;
  record: InstallRecord | null;
  /** The runner was asked for just now, so it outranks an edit. */
  setsRunner: boolean;
}

export async function planWorkflow(project: Project, upgrade: Upgrade): Promise<WorkflowPlan> {
  const { path, next, record, setsRunner } = upgrade;
  // When the settings name a new file, the workflow moves there with its edits. Left behind, it would run as well.
  const source = record && !project.read(path) && project.read(record.workflow) ? record.workflow : path;
  const present = project.read(source);
  const edited = present ? decodeText(present) : next;
  const isOurs = OUR_RUN_NAME.test(edited);
  if (source !== path && !isOurs) return planWorkflow(project, { ...upgrade, record: null });

  const generated = isOurs ? project.read(BASE_WORKFLOW_PATH)?.toString() : undefined;
  const moved = (text: string): string => (setsRunner && generated ? withRunnerOf(next, text, generated) : text);
  const [user, base] = [moved(edited), generated && moved(generated)];
  const isProposed = project.read(PROPOSED_WORKFLOW_PATH) !== null;
  // Deleting the proposal is how the user says that they have merged it.
  const isResolved = isOurs && !isProposed && record?.proposed === digest(next);
  const isAsWanted = user === next || base === next || isResolved;
  const merged = isAsWanted ? user : base ? await merge(project, { user, base, next }) : null;
  if (merged === null) {
    const conflict: FileChange = { path: source, outcome: "conflict", note: base ? CONFLICT : FOREIGN };
    return { changes: [conflict, writeChange(project, PROPOSED_WORKFLOW_PATH, next)], proposed: digest(next) };
  }

  const whole = SPLIT_OFF.filter(([job]) => !jobIn(user, job)).reduce(withEditsOfOrigin, merged);
  const content = present?.includes("\r\n") ? whole.replaceAll("\n", "\r\n") : whole;
  const change: FileChange =
    merged === edited && present && source === path
      ? { path, outcome: "unchanged" }
      : writeChange(project, path, content);
  const obsolete = [...(source === path ? [] : [source]), ...(isProposed ? [PROPOSED_WORKFLOW_PATH] : [])];
  return {
    text: whole,
    changes: [
      change.outcome === "updated" && merged !== next ? { ...change, outcome: "merged" } : change,
      writeChange(project, BASE_WORKFLOW_PATH, next),
      ...obsolete.map((path): FileChange => ({ path, outcome: "removed" })),
    ],
  };
}

/** The commonest edits, of the schedule, the runner and an action's version, would otherwise conflict with a change of ours on the same line or the next. */
function merge({ git }: Project, versions: Record<"user" | "base" | "next", string>): Promise<string | null> {
  const { user } = versions;
  let { base, next } = versions;
  const cron = /^ +- cron: .*/m;
  const [schedule] = cron.exec(base) ?? [];
  if (schedule && !user.split(/\r?\n/).includes(schedule)) next = next.replace(cron, () => schedule);

  for (const pattern of [RUNS_ON, ...PINNED_ACTIONS.map((action) => new RegExp(`uses: ${action}@.*`, "g"))]) {
    const line = onlyLine(user, pattern);
    if (!line || base.includes(`${line}\n`)) continue;
    base = base.replace(pattern, () => line);
    next = next.replace(pattern, () => line);
  }
  const into = (edited: string): Promise<string | null> => mergeYaml(git, { user: edited, base, next });
  return into(user).then((merged) => merged ?? mergeAroundServices(user, into));
}

/** Undefined unless every match is the same. */
function onlyLine(workflow: string, pattern: RegExp): string | undefined {
  const [line, ...others] = new Set(workflow.match(pattern));
  return others.length === 0 ? line : undefined;
}

/** Gives `next`'s runner to the jobs that share one. A job that its owner gave a runner of its own keeps it. */
function withRunnerOf(next: string, workflow: string, base: string): string {
  const shared = onlyLine(workflow, RUNS_ON) ?? onlyLine(base, RUNS_ON);
  return workflow.replace(RUNS_ON, (line) => (line === shared && onlyLine(next, RUNS_ON)) || line);
}

function jobIn(workflow: string, name: string): string {
  return new RegExp(`^  ${name}:\\r?\\n(?:(?:\\r?\\n)* {3}.*\\r?\\n)*`, "m").exec(workflow)?.[0] ?? "";
}

/** A new job needs the runner, services and steps that were added where its work used to be done. */
function withEditsOfOrigin(workflow: string, names: (typeof SPLIT_OFF)[number]): string {
  const [added = "", origin = ""] = names.map((name) => jobIn(workflow, name));
  if (!added || !origin) return workflow;
  const ownLines = [
    /^ {2}\w+:/,
    /^( {4}needs: .*\r?\n)? {4}if: .*/m,
    /^ {8}job: .*fromJSON.*/m,
    /^ {4}cache-mode: .*/m,
  ];
  const edited = ownLines.reduce((job, own) => job.replace(own, () => own.exec(added)?.[0] ?? ""), origin);
  return workflow.replace(added, () => edited);
}
