import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { awaitFirstTurn } from "../../../src/agents/loop/first-turn.ts";
import { prose, reply, runAt } from "../../models/endpoint.ts";

const endings = ["Look at A.", "Look at B.", "Look at C."];

/** Like Claude, it keeps a request up to each mark, and only once it begins to answer. */
function cachingAtMarks(api) {
  const [kept, hits] = [new Set(), []];
  async function answer({ tools, system, messages }) {
    const pieces = JSON.stringify([tools, system, messages]).split(/,"cache_control":{.*?}/);
    const prefixes = pieces.slice(0, -1).map((_, at) => pieces.slice(0, at + 1).join(""));
    hits.push(prefixes.some((prefix) => kept.has(prefix) && prefix.includes("The diff.")));
    await sleep(100);
    for (const prefix of prefixes) kept.add(prefix);
    return reply(api, "submit");
  }
  return { hits, answer };
}

test.each(["messages", "chat"])("of three who start alike, two find that in the cache: %s", async (api) => {
  const { hits, answer } = cachingAtMarks(api);
  const { requests } = await runAt(answer, { api, id: "claude-5", message: `${prose(2000)}The diff.`, endings });
  expect(hits).toEqual([false, true, true]);
  expect(requests.map(({ messages }) => messages.at(-1).content.at(-1).text).sort()).toEqual(endings);
});

test.each(["chat", "responses"])("a model that caches unasked gets one plain message: %s", async (api) => {
  const [body] = (await runAt(() => reply(api, "submit"), { api, endings: ["Look at A."] })).requests;
  expect((body.messages ?? body.input).at(-1)).toEqual({ role: "user", content: "Do the task.\n\nLook at A." });
});

function machine() {
  const tempDir = mkdtempSync(join(tmpdir(), "sdlc-turn-"));
  onTestFinished(() => rmSync(tempDir, { recursive: true }));
  return { tempDir, signal: new AbortController().signal };
}

test("nobody waits for ever, or ends another's turn", async () => {
  const context = machine();
  const first = await awaitFirstTurn("same", context);
  (await awaitFirstTurn("same", context, 1))();
  expect(readdirSync(context.tempDir)).toHaveLength(1);
  first();
  const second = await awaitFirstTurn("same", context);
  first();
  expect(readdirSync(context.tempDir)).toHaveLength(1);
  second();
  expect(readdirSync(context.tempDir)).toEqual([]);
});
