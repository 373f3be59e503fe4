import { describe, expect, test } from "vitest";
import { inSteps } from "../../support/scripted-model.ts";
import { agent, bash, DONE, runScripted, submit, taskOrder, write } from "../support.ts";

const WORK = write("cart.js");
const limited = (limits) => (url) => ({
  ...taskOrder(url),
  limits: { steps: 20, jobMinutes: 10, commandMinutes: 1, ...limits },
});
const withFallback = (url) => ({
  ...taskOrder(url),
  agent: { ...agent("developer", url), fallback: agent("developer", url, { id: "spare", price: null }).model },
});

test("runs tools until a result is submitted, only ever appending, and reports what was billed", async () => {
  const { requests, output, usage, billed } = await runScripted(taskOrder, inSteps(WORK, bash("cat cart.js"), DONE));
  expect(requests[2].lastToolResult).toBe("new");
  expect(output.report.status).toBe("done");
  for (const step of [1, 2]) {
    expect(requests[step].raw).toContain(requests[step - 1].raw.replace(/\],"max_tokens":\d+\}$/, ""));
  }
  const costUsd = expect.closeTo((billed.input * 2 + billed.output * 10) / 1e6, 9);
  expect(usage).toMatchObject([{ role: "developer", inputTokens: billed.input, outputTokens: billed.output, costUsd }]);
});

describe("a mistake goes back to the model", () => {
  test.each([
    ["malformed arguments", { tool: "write", arguments: '{"path": "x' }, "not a valid JSON object"],
    ["arguments of the wrong shape", { tool: "write", input: { path: 1 } }, "content: "],
    ["an unknown tool", { tool: "grep" }, "Use: bash, read, write, edit, submit"],
    ["a cut-off call", { ...write("cart.js", "half"), finish: "length" }, "Not run: your reply was cut off"],
    ["thinking that was cut off", { text: "", finish: "length" }, "output limit"],
    ["plain text", { text: "All done!" }, "Call a tool"],
    ["an empty reply", { text: "" }, "Call a tool"],
    ["a result that fails its schema", submit({ status: "finished", summary: "x" }), "status: "],
  ])("%s", async (_, mistake, words) => {
    const { requests, failure, output } = await runScripted(taskOrder, inSteps(WORK, mistake, DONE));
    expect(requests[2].lastMessage).toContain(words);
    expect(failure).toBeNull();
    expect(atob(output.changes[0].content)).toBe("new\n");
  });

  test.each([
    ["plain text", { text: "Hello" }, 3, "no valid tool call"],
    ["refusals", { text: "I cannot", finish: "content_filter" }, 3, "refused to answer"],
    ["cut-off replies", { text: "", finish: "length" }, 3, "max_tokens"],
    ["invalid results", submit({}), 5, "refused 5 times"],
  ])("but not for ever: %s", async (_, mistake, tries, words) => {
    const { requests, failure, changed } = await runScripted(taskOrder, inSteps(WORK, mistake));
    expect(failure).toEqual({ kind: "model", message: expect.stringContaining(words) });
    expect(requests).toHaveLength(1 + tries);
    expect(changed).toEqual(["cart.js"]);
  });
});

test("unknown and null fields in a result are ignored", async () => {
  const report = { status: "done", summary: "x", extra_files: null, mood: "good" };
  const { output } = await runScripted(taskOrder, inSteps(WORK, submit(report)));
  expect(output.report).toEqual({ status: "done", summary: "x", extra_files: [], checks: [], responses: [] });
});

describe("limits", () => {
  test("warns once before the steps run out, then keeps the work that is in scope", async () => {
    const script = inSteps(WORK, bash("echo x > stray.js; echo x > cart.test.js"));
    const { requests, failure, output, changed } = await runScripted(limited({ steps: 5 }), script);
    const warned = requests.map(({ lastMessage }) => lastMessage.includes("nearly out of steps"));
    expect(warned).toEqual([false, false, true, false, false]);
    expect([failure.kind, output.report, changed]).toEqual(["steps", null, ["cart.js"]]);
  });

  test("warns before the money runs out, and stops short of it", async () => {
    const order = (url) => ({ ...limited({ steps: 100 })(url), budget: { usd: 0.12, tokens: 0 } });
    const { requests, failure, changed, usage } = await runScripted(order, inSteps(WORK, bash("seq 500")));
    expect(requests.slice(0, -2).some(({ lastMessage }) => lastMessage.includes("nearly out of budget"))).toBe(true);
    expect(failure).toEqual({ kind: "cost", message: expect.stringContaining("limits.cost_usd") });
    expect(usage[0].costUsd).toBeLessThanOrEqual(0.12);
    expect(changed).toEqual(["cart.js"]);
  });

  test.each([
    ["the deadline", new DOMException("Time is up", "TimeoutError"), "time"],
    ["a cancellation", undefined, "crash"],
  ])("%s during a call keeps the work", async (_, reason, kind) => {
    const job = new AbortController();
    const script = ({ step }) => (step === 1 ? WORK : new Promise(() => job.abort(reason)));
    const { failure, changed, usage } = await runScripted(taskOrder, script, { signal: job.signal });
    expect([failure.kind, changed]).toEqual([kind, ["cart.js"]]);
    expect(usage[0].outputTokens).toBeGreaterThan(4000);
  });
});

describe("carrying on", () => {
  test("a rate limit is waited out with the same request", async () => {
    const replies = [WORK, { status: 429, headers: { "retry-after": "0" } }, DONE];
    const { requests, failure } = await runScripted(taskOrder, () => replies.shift());
    expect(failure).toBeNull();
    expect(requests[2].raw).toBe(requests[1].raw);
  });

  test("the fallback takes over, is told what was done, and is charged apart", async () => {
    const main = inSteps(WORK, { status: 429, code: "insufficient_quota" });
    const script = (request) => (request.body.model === "spare" ? DONE : main(request));
    const { requests, usage, changed, failure } = await runScripted(withFallback, script);
    expect(requests[2]).toMatchObject({ step: 1, task: "T1", firstMessage: expect.stringContaining("write cart.js") });
    expect(usage).toMatchObject([{ model: "main" }, { model: "spare", costUsd: null }]);
    expect([failure, changed]).toEqual([null, ["cart.js"]]);
  });

  test("a fallback that fails too ends the job", async () => {
    const { requests, failure } = await runScripted(withFallback, () => ({ status: 401 }));
    expect(requests.map(({ body }) => body.model)).toEqual(["main", "spare"]);
    expect(failure.kind).toBe("setup");
  });

  test("a context that is nearly full is handed over with a summary", async () => {
    const { requests, failure } = await runScripted(limited({ steps: 60 }), ({ firstMessage, lastMessage }) => {
      if (firstMessage.includes("Only submitting remains")) return DONE;
      return lastMessage.includes("nearly full")
        ? { text: "Only submitting remains." }
        : bash("seq 9999 | tee cart.js");
    });
    expect(failure).toBeNull();
    expect(requests.at(-1)).toMatchObject({ step: 1, task: "T1" });
  });

  test("a context that overflows starts afresh, unless it was fresh already", async () => {
    const full = { status: 400, code: "context_length_exceeded" };
    const replies = [WORK, full, full];
    const { requests, failure } = await runScripted(taskOrder, () => replies.shift());
    expect(requests.map(({ step }) => step)).toEqual([1, 2, 1]);
    expect(failure.message).toContain("ran out of context");
  });
});
