import { describe, expect, test } from "vitest";
import { conversation, GITHUB_HOSTS } from "../../support/conversation.ts";
import { audited, resultOf } from "../../support/scripted-worker.ts";

function openIssues(site, count: number, labels: string[] = []) {
  for (let at = 0; at < count; at++)
    site.repo.as("stranger").openIssue({ title: `Thing ${at}`, body: "Please.", labels });
}
const auditOrders = (site) => site.orders.filter(({ kind }) => kind === "audit");
const VERDICTS = {
  2: { status: "done", reason: "Fixed, thanks @someone. Closes #3." },
  3: { status: "partly_done", duplicateOf: 2 },
  // Missing evidence never passes.
  4: { status: "done", citations: [], duplicateOf: 99 },
};

describe.for(GITHUB_HOSTS)("%s", (host) => {
  test("/audit states its cost, waits, and writes one report that touches no other issue", async () => {
    const site = await conversation(host, { "audit-1": ({ issues }) => audited(issues, (issue) => VERDICTS[issue]) });
    openIssues(site, 5);
    site.maintainer.close(5);
    await site.say("/audit", { by: "stranger" });
    await site.say("/audit");
    site.expectComments(
      /An audit of 4 open issues will likely cost \$0\.\d\d\*\*, and stops at \$10\.00.*`\/audit approve`/s,
    );
    expect(site.orders).toEqual([]);

    await site.say("/approve");
    const [report, ...more] = site.unread();
    expect(more).toEqual([]);
    expect(report).toMatch(
      /1 done, 1 partly done, 1 open, 1 unclear.*Done.*`#2`.*Partly done.*`#3`.*Open.*`#1`.*Unclear.*`#4`/s,
    );
    expect(report).toMatch(/\/blob\/[0-9a-f]{40}\/README\.md#L1.*Duplicates\n\n- `#3` seems to repeat `#2`\n\n/s);
    expect(report.replace(/`[^`]*`/g, "")).not.toMatch(/@\w|#\d/);
    expect(site.repo.issues.slice(1, 4)).toMatchObject(Array(3).fill({ state: "open", comments: [], timeline: [] }));
    expect(site.repo.issues[0].labels).toEqual([]);
    expect(site.repo.branches()).toEqual(["main"]);
  });

  test("strangers' issues are read with no MCP server, while planning has them", async () => {
    const mcp_servers = { wiki: { url: "https://wiki.example/mcp", tools: { analyst: ["search"] } } };
    const site = await conversation(host, {}, { settings: { mcp_servers } });
    await site.propose();
    await site.say("/audit");
    await site.say("/audit approve");
    site.expectComments("will likely cost", "## Backlog audit");
    expect(site.orders.find(({ kind }) => kind === "plan").mcpServers).toHaveProperty("wiki");
    expect(auditOrders(site)).toEqual([expect.not.objectContaining({ mcpServers: expect.anything() })]);
  });

  test("in an issue that has a pipeline, each takes only its own commands", async () => {
    const site = await conversation(host);
    await site.propose();
    openIssues(site, 2, ["help wanted"]);
    await site.say("/audit help wanted");
    site.expectComments("2 open issues with the label `help wanted`");
    await site.say("/audit approve");
    site.expectComments("## Backlog audit");
    expect(site.state().hold.subject).toBe("plan");

    await site.say("/audit label:nothing");
    site.expectComments("nothing to audit: the repository has 0 open issues with the label `nothing`");
    await site.say("/audit");
    site.expectComments("3 open issues will");
    await site.say("/approve");
    expect(site.state().hold).toEqual({ kind: "ready" });
    expect(auditOrders(site)).toHaveLength(1);
  });
});

test("it shows progress, stops at the limit, and resumes without paying for any issue twice", async () => {
  const judged: number[] = [];
  function atTenCents(order) {
    const issues = order.issues.slice(0, Math.floor(order.budget.usd / 0.1));
    judged.push(...issues);
    const usage = [{ ...resultOf(order).usage[0], costUsd: issues.length * 0.1 }];
    return { ...audited(issues), usage, failure: { kind: "cost", message: "Out of money." } };
  }
  const settings = { limits: { cost_usd: 1 }, approvals: [] };
  const site = await conversation("app", { "audit-1": atTenCents, "audit-2": atTenCents }, { settings });
  openIssues(site, 40);
  await site.say("/audit");
  site.expectComments(/^(?!.*Reply).*will likely cost/s, /Stopped.*cost limit.*`\/audit resume cost=2`/s);
  expect(site.status()).toMatch(/Status of the audit.*Audited: \d of 40 issues.*the rest will cost \$3\.\d0/s);
  await site.say("/audit resume cost=6");
  site.expectComments("40 open.");
  expect(judged.toSorted((a, b) => a - b)).toEqual(Array.from({ length: 40 }, (_, at) => at + 1));
});

test("500 issues take no more than ten times the jobs, money and requests of 50", async () => {
  async function measure(count: number) {
    const site = await conversation("app", {}, { settings: { approvals: [] } });
    openIssues(site, count);
    await site.settle();
    await site.say("/audit");
    expect(
      site
        .unread()
        .join("\n")
        .match(/^- `#\d+`/gm),
    ).toHaveLength(count);
    const { ledger } = JSON.parse(site.repo.file("state.json", "refs/sdlc/audit-1"));
    return [site.orders.length, Math.round(ledger.usage[0].costUsd * 100), site.github.traffic.log.length];
  }
  const [few, many] = [await measure(50), await measure(500)];
  for (const [at, figure] of many.entries()) expect(figure).toBeLessThanOrEqual(10 * few[at]);
});

test("a writer outside `approvers` starts none", async () => {
  const site = await conversation("app", {}, { settings: { approvers: ["boss"] } });
  openIssues(site, 1);
  await site.say("/audit");
  site.expectComments("Only boss may give that command here.");
  await site.say("/audit cancel");
  site.expectComments("There is no audit here.");
});
