import { expect, test } from "vitest";
import type { Order } from "../../../src/core/jobs/order.ts";
import { vouchedFor } from "../../../src/core/pipeline/vouched.ts";
import { WITHHELD } from "../../../src/core/setup-secrets.ts";
import { bareRules, sha } from "../../support/bare-rules.ts";
import { changed, planned, task, verified } from "../../support/scripted-worker.ts";

const SETTINGS = { sandbox: { setup_secrets: ["NPM_TOKEN"] } };
const BASE = sha("main");
const refused = (output = `npm error code E401\n${WITHHELD}`) => verified(1, { name: "setup", output });

/** A task adds a private package, so the head's set-up passes only with the secret. */
function adding(verify = ({ vouched, commit }: Order) => (vouched?.includes(commit) ? undefined : refused())) {
  const orders: Order[] = [];
  const rules = bareRules(
    {
      plan: () => planned([task("T1", ["package.json"])]),
      "task-T1": ({ job }) => changed({ "package.json": `{"name":"${job}"}` }),
      verify(order) {
        orders.push(order);
        return verify(order);
      },
    },
    SETTINGS,
  );
  return { rules, vouched: () => orders.map((order) => order.vouched) };
}

test("an approved plan gives a change no secret; approving its commit does", () => {
  const { rules, vouched } = adding();
  rules.build();
  const head = rules.facts.head;
  expect([rules.hold(), vouched()]).toEqual(["suspicions", [[BASE]]]);
  expect(rules.said.join()).toMatch(new RegExp(`seems to need \`NPM_TOKEN\`.*commit ${head}.*E401.*/approve`, "s"));
  rules.say("/approve").work();
  expect([rules.hold(), vouched()]).toEqual(["ready", [[BASE], [BASE, head]]]);
});

test("an approval covers no later commit", () => {
  const { rules, vouched } = adding();
  const first = rules.build().facts.head;
  rules.say("/approve").work().say("/fix use another package").work();
  expect([rules.hold(), vouched().at(-1)]).toEqual(["suspicions", [BASE, first]]);
  expect(rules.said.join()).toContain(`commit ${rules.facts.head}`);
});

test("a change that is sent back is not approved", () => {
  const { rules, vouched } = adding();
  rules.build().say("/fix do without that package").work();
  expect(vouched()).toEqual([[BASE], [BASE]]);
});

test("an approved commit that still asks for the secret goes to an agent, and is not verified for ever", () => {
  const { rules, vouched } = adding(() => refused());
  rules.build().say("/approve").work("task-T1");
  expect([rules.wanted(), vouched().length]).toEqual([["task-T1.2"], 2]);
});

test("a set-up that fails for another reason asks nobody", () => {
  const { rules } = adding(() => refused("package.json is not JSON"));
  expect(rules.build("task-T1.2").wanted()).toEqual(["task-T1.2"]);
});

test.for([
  ["build", "release", [BASE]],
  ["build", "sdlc/7-other", []],
  ["review", "main", [BASE]],
  ["review", "someones-branch", []],
] as const)("in %s mode on %s, the vouched commits are %j", ([mode, branch, vouched]) => {
  const { rules } = adding();
  rules.build();
  if (mode === "review") rules.say("/approve");
  const state = { ...rules.state, mode, base: { branch, commit: BASE } };
  expect(vouchedFor(state, rules.config, { kind: "verify", phase: "head" })).toEqual({ vouched });
});
