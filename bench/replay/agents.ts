// The agents of a replay. They write what the project really merged and object to nothing, so any end but ready and
// proven is the product's doing.
import { gzipSync } from "node:zlib";
import { isManifest } from "../../src/core/ownership.ts";
import type { Answer, ScriptedReply, ScriptedRequest } from "../../tests/support/scripted-model.ts";
import type { Change, Part } from "./change.ts";
import type { Entry } from "./list.ts";

/** Well under Linux's limit of 128 KB for one argument. */
const PIECE = /.{1,60000}/g;
const PATCH_FILE = '"$TMPDIR/replay.patch"';
const SURVIVORS = /^## Lines that no test pins$(.*?)^## /ms;

const bash = (command: string): ScriptedReply => ({ tool: "bash", input: { command } });
const submit = (input: object): ScriptedReply => ({ tool: "submit", input });

/** An agent whose `submit` is refused sends it again, until the product stops it and says why. */
export function replayAgents(change: Change, entry: Entry): Answer {
  return (request) => {
    const script = scriptFor(request, change, entry);
    return script[Math.min(request.step, script.length) - 1] ?? { status: 400, message: "No script for this role." };
  };
}

function scriptFor({ role, firstMessage }: ScriptedRequest, change: Change, { check, own }: Entry): ScriptedReply[] {
  const { title, cited } = change;
  switch (role) {
    case "analyst":
      return [submit({ kind: "feature", summary: title, criteria: [{ id: "AC1", text: title }] })];
    case "planner":
      return [
        submit({ ...planOf(change, check), commands: hasNoSuite(firstMessage) ? proposed(own, change.source) : [] }),
      ];
    case "critic":
      return [submit({ problems: [] })];
    case "tester":
    case "developer":
      return work(change[role], check, title, firstMessage);
    case "qa":
      return [submit({ findings: [], criteria: [{ id: "AC1", met: true, evidence: `${cited}:1` }] })];
    default:
      return [];
  }
}

function hasNoSuite(message: string): boolean {
  return /^No test command was detected\.$/m.test(message);
}

/** As a planner would, from the project's own CI. They are approved with the plan. */
function proposed({ build, test }: Partial<NonNullable<Entry["own"]>> = {}, source = ""): object[] {
  return Object.entries({ build, test }).flatMap(([name, command]) => (command ? { name, command, source } : []));
}

function planOf(change: Change, command: string): object {
  const { title, developer } = change;
  const tasks = (["tester", "developer"] as const).map((role, at) => {
    return { id: `T${at + 1}`, role, title, instructions: title, files: change[role].files, criteria: ["AC1"] };
  });
  const sensitive = developer.files.some(isManifest) ? [{ area: "dependencies", detail: "A manifest changes." }] : [];
  return { approach: title, tasks, checks: [{ criterion: "AC1", command }], sensitive };
}

/** Writes the part and runs the check once, as an agent would. In a later round the commit has nothing to add. */
function work({ patch }: Part, check: string, summary: string, message: string): ScriptedReply[] {
  const survivors = SURVIVORS.exec(message)?.[1];
  if (survivors !== undefined || /^## This round is a repair$/m.test(message)) {
    const ids = [...(survivors ?? "").matchAll(/^- (\w+), /gm)].map(([, id]) => id);
    const responses = ids.map((id) => ({ id, changed: false, reply: "The project merged it with no such test." }));
    return [submit({ status: "done", summary, responses })];
  }
  const pieces = gzipSync(patch).toString("base64").match(PIECE) ?? [];
  const apply = ` && base64 -d < ${PATCH_FILE} | gunzip | git apply --whitespace=nowarn`;
  const writes = pieces.map(
    (piece, at) => `echo ${piece} ${at === 0 ? ">" : ">>"} ${PATCH_FILE}${at === pieces.length - 1 ? apply : ""}`,
  );
  return [...[...writes, check].map(bash), submit({ status: "done", summary })];
}
